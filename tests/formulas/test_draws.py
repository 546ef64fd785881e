import hashlib
import struct

import numpy as np
from scipy import stats

from makeham.formulas.draws import draw
from makeham.graph.evaluation import Evaluation
from makeham.io.modelfile import load_text

MODEL = """
format = 1
[dimensions]
path = { paths = 50 }
t = { from = 1, to = 3 }
[nodes]
z = { over = ["path", "t"], formula = "normal()" }
twin = { over = ["path", "t"], formula = "normal()" }
two = { over = ["path"], formula = "normal() - normal()" }
same = { over = ["path"], formula = "nothing(normal())" }
terms = { over = ["t"], formula = "stdev(uniform() for t)" }
[functions.nothing]
args = ["x"]
formula = "x - x"
"""


def values(name, text=MODEL, **options):
    return Evaluation(load_text(text, **options)).grid(name).data


def test_a_draw_follows_its_published_recipe():
    """The recipe again in plain integers. A change to it would move every user's stochastic results."""

    def bits(number):
        return struct.unpack("<Q", struct.pack("<d", number))[0]

    def mixed(x):
        x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        x = (x ^ x >> 27) * 0x94D049BB133111EB % 2**64
        return x ^ x >> 31

    state = bits(int.from_bytes(hashlib.sha256(b"1/z#1").digest()[:6], "little") + 0.5)
    for key in (0.0, 7.0, 2.0):
        state = mixed((state + mixed((bits(key) + 0x9E3779B97F4A7C15) % 2**64)) % 2**64)
    assert values("z")[6, 1] == stats.norm.ppf(((state >> 12) + 0.5) / 2**52)


def test_more_paths_and_unrelated_edits_leave_the_draws_alone():
    assert (values("z", paths=500)[:50] == values("z")).all()
    assert (values("z", MODEL.replace("[nodes]", '[nodes]\nnew = { formula = "normal()" }')) == values("z")).all()


def test_the_seed_the_node_and_each_call_have_their_own_draws():
    assert (values("z", seed=2) != values("z")).all()
    assert (values("twin") != values("z")).all()
    assert (values("two") != 0).all()
    assert len(set(values("terms"))) == 3


def test_a_draw_passed_to_a_function_is_drawn_once():
    assert (values("same") == 0).all()


def test_draws_are_normal_and_independent_along_each_key():
    sample = draw("normal", 1, "z", [np.arange(1.0, 20_001)[:, None], np.arange(5.0)])
    assert stats.kstest(sample.ravel(), "norm").pvalue > 0.01
    band = 4 / np.sqrt(len(sample))
    assert np.abs(np.corrcoef(sample.T) - np.eye(5)).max() < band
    assert abs(np.corrcoef(sample[1:, 0], sample[:-1, 0])[0, 1]) < band
