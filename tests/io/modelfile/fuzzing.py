"""Seeded mutations of models, formulas and tables. A case may be refused, but must end in nothing else.

For a longer search than the tests make: python -m tests.io.modelfile.fuzzing SECONDS [FIRST_SEED]
"""

import copy
import io
import itertools
import random
import sys
import time
import traceback
import warnings
from collections import Counter
from functools import cache
from unittest import mock

import pandas as pd

from makeham.formulas.errors import MakehamError
from makeham.formulas.functions import all_functions
from makeham.formulas.functions.reductions import REDUCTIONS
from makeham.formulas.parser import parse
from makeham.formulas.printer import to_formula
from makeham.graph.evaluation import Evaluation
from makeham.io.excel.read.parser import parse_formula
from makeham.io.excel.read.spelling import spell
from makeham.io.excel.read.tokens import FormulaSyntaxError
from makeham.io.modelfile import keys, load_text
from makeham.io.tables import delimited
from tests.io.modelfile.everything import DOCUMENT, FILES, TEXT, any_toml, tables_in
from tests.io.tables.reading import model_of
from tests.io.tables.test_delimited import SAVED
from tests.io.tables.test_xtbml import BOTH

PIECES = [
    *"\"'\\#[]{}(),;.=\n\r\t -+*/^&%$€<>!:0179eE\x00\ufeff\u202eθ²İß",
    *("..", '"""', "1e999", "1e-999", "9" * 20, " for ", " in ", " if ", "nan", "#N/A", "TRUE", "2024-01-31", "1,234"),
]
LEAVES = [
    *(
        "k",
        "sex",
        "rate",
        "0",
        "1",
        "-1",
        "2",
        "0.5",
        "1e308",
        "-1e18",
        '"male"',
        '""',
        '"3"',
        "true",
        "blank()",
        "#N/A",
    ),
    *("q[.., sex]", "q[.., ..]", "start[..]", "[1, 2; 3, 4]", "who[1]", "z[k-1, sex]", "z[k+1, sex]", "normal()"),
]
OPERATORS = ["+", "-", "*", "/", "^", "&", "==", "<", ">=", "and", "or"]
SETTINGS = [
    *(
        0,
        1,
        -1,
        2,
        0.5,
        1e-300,
        1e300,
        2**63,
        10**30,
        10**400,
        True,
        False,
        "",
        " ",
        ".",
        ",",
        "k",
        "sex",
        "a.b",
        "rate",
    ),
    *(
        "any",
        "text",
        "blank",
        "undefined",
        "q.csv",
        "points.csv",
        "part.toml",
        "model.toml",
        "life_table",
        "fund[1]",
        "[]",
    ),
    *(
        [],
        [[]],
        [1, 2],
        ["k"],
        ["sex", "k"],
        ["path"],
        [1, "1"],
        [1e300, 1e-300],
        [{}],
        [[1, 2], [3]],
        {},
        {"k": "sex"},
    ),
    *({"blank": True}, {"error": []}, {"table": "q.csv"}, {"formula": "k"}, {"value": 1}, {"from": 1, "to": 2}),
]
KEY_NAMES = sorted(
    {name for held in (keys.MODEL, keys.DIMENSION, keys.INPUT, keys.PUBLISHED, keys.NODE) for name in held}
)
EXCEL = ["SUM(A1:B$2,'a b'!C:C)*-1%", 'IF(T[[#This Row],[x]]>=1,"a""b",{1,2;3,#N/A})', "_xlfn.LET(x,[1]S!n,x A1#)^@2:2"]


def mutated(rng, text):
    for _ in range(rng.randint(1, 3)):
        at, piece = rng.randrange(len(text) + 1), rng.choice(PIECES)
        if isinstance(text, bytes):
            piece = rng.choice([piece.encode(), rng.randbytes(1)])
        start = rng.randrange(len(text) + 1)
        piece = rng.choice([piece, piece, piece[:0], text[start : start + 12]])
        text = text[:at] + piece + text[at + rng.choice([0, 1, 1, 4]) :]
    return text


def formula(rng, depth):
    def part():
        return formula(rng, depth - 1)

    match rng.randrange(8) if depth else 0:
        case 0:
            return rng.choice(LEAVES)
        case 1 | 2:
            return f"({part()} {rng.choice(OPERATORS)} {part()})"
        case 3:
            return rng.choice(["q[{}, {}]", "sum(fund[{}..{}, sex])", "label(k, {}) - {}"]).format(part(), part())
        case 4:
            loop = rng.choice(["k", "j in other", f"j in {part()}..{part()}", f"k if {part()}"])
            return f"{rng.choice(sorted(REDUCTIONS))}({part()} for {loop})"
        case 5:
            return f"if({part()}, {part()}, {part()})"
    name = rng.choice(sorted(all_functions()))
    counts = [count for count in range(7) if all_functions()[name].kinds(count) is not None] or [1]
    return f"{name}({', '.join(part() for _ in range(rng.choice(counts)))})"


def evaluate(text, **options):
    model = load_text(text, FILES, **options)
    for grid in map(Evaluation(model).grid, model.nodes):
        list(grid.rows())


def formula_text(rng):
    tree = parse(mutated(rng, formula(rng, 3)))
    assert parse(to_formula(tree)) == tree


def excel_formula(rng):
    try:
        tree = parse_formula(mutated(rng, rng.choice(EXCEL)))
    except FormulaSyntaxError as error:
        raise MakehamError(str(error)) from None
    spell(tree, (1, 1))


def evaluated_formula(rng):
    text = TEXT.replace("iteration", rng.choice(["iteration", "# iteration"]))
    evaluate(f"{text}[nodes.z]\nover = ['k', 'sex']\nformula = '{formula(rng, 3)}'")


def model_bytes(rng):
    evaluate(mutated(rng, TEXT.encode()))


def model_keys(rng):
    document = copy.deepcopy(DOCUMENT)
    for _ in range(rng.randint(1, 2)):
        _, table = rng.choice(list(tables_in(document)))
        key = rng.choice([*table, rng.choice(KEY_NAMES), rng.choice(KEY_NAMES)])
        table[key] = copy.deepcopy(rng.choice(SETTINGS))
    evaluate(any_toml(document), scenario=rng.choice([None, "low"]))


def _outcome(*arguments):
    try:
        q = model_of(*arguments).inputs["q"]
        return [(content, q.origins.describe(cell)) for cell, content in enumerate(q.grid.contents())]
    except MakehamError:
        return None


def _table_keys(rng):
    choices = [
        "",
        "",
        'missing = "blank"',
        'type = "any"',
        'type = "text"',
        "header = false",
        'decimal = ","',
        "header = 2",
    ]
    dimensions = "year = { from = 1, to = 2 }\nage = " + rng.choice(["{ from = 60, to = 62 }", '{ table = "t" }'])
    return rng.choice(choices), rng.choice([["age"], ["age"], ["age", "year"], []]), dimensions


def text_table(rng):
    table = mutated(
        rng, rng.choice([*SAVED.values(), "age,1,2\n60,1,2\n61,3,4\n62,5,6", 'age,q\n60,"1,234.5"\n61,2%\n62,3'])
    )
    arguments = table, *_table_keys(rng)
    in_python = _outcome(*arguments)
    with mock.patch.object(delimited, "LARGE_TEXT", 0):
        assert _outcome(*arguments) == in_python, arguments
    if in_python is None:
        raise MakehamError


@cache
def _binary_tables():
    frame, book = pd.DataFrame({"age": [60, 61, 62], "q": [0.1, 0.2, 0.3], "t": list("aba")}), io.BytesIO()
    frame.to_excel(book, index=False, engine="xlsxwriter")
    return [book.getvalue(), frame.set_index("age").to_parquet(compression=None), BOTH.encode()]


def other_table(rng):
    table = bytearray(rng.choice(_binary_tables()))
    for _ in range(rng.randint(1, 2)):
        table[rng.randrange(len(table))] = rng.choice(b'019\x00\xff<" ')
    model_of(bytes(table), *_table_keys(rng))


TARGETS = [formula_text, excel_formula, evaluated_formula, model_bytes, model_keys, text_table, other_table]


def is_accepted(target, seed):
    try:
        target(random.Random(seed))
    except MakehamError as error:
        str(error)
        return False
    return True


def search(seconds, first_seed=0):
    warnings.simplefilter("error")
    counts, places = Counter(), set()
    for target in TARGETS:
        end = time.process_time() + seconds / len(TARGETS)
        for seed in itertools.takewhile(lambda _, end=end: time.process_time() < end, itertools.count(first_seed)):
            try:
                counts[target.__name__, "accepted" if is_accepted(target, seed) else "refused"] += 1
            except Exception as error:
                counts[target.__name__, "crashed"] += 1
                frames = [
                    frame
                    for frame in traceback.extract_tb(error.__traceback__)
                    if "site-packages" not in frame.filename
                ]
                if (place := f"{frames[-1].filename}:{frames[-1].lineno}") not in places:
                    places.add(place)
                    print(target.__name__, seed, place, repr(error)[:300], flush=True)
    print(dict(counts))


if __name__ == "__main__":
    search(*map(int, sys.argv[1:]))
