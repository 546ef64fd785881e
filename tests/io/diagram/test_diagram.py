import io
import itertools
import random
import re
from xml.etree import ElementTree

import networkx as nx
import pytest

from makeham.io.diagram.layout import BOX_HEIGHT, drawn
from makeham.io.diagram.outline import Link, Outline, Vertex

MODEL = r"""
title = 'A "fund" <b>'
dimensions.k = { from = 1, to = 3 }
inputs.rate = { value = 0.1, section = 'Basis "A" \ <b>', label = "Rate & <i>\u0001" }
inputs.paid = { value = 5 }
nodes.end = { over = ["k"], formula = "if(k == 1, paid, end[k-1] + interest[k-1])" }
nodes.interest = { over = ["k"], formula = "end[k] * rate" }
nodes.total = { formula = "sum(interest[k] for k)" }
"""
EDGES = {
    ("paid", "end"): "",
    ("end", "end"): "k-1",
    ("interest", "end"): "k-1",
    ("end", "interest"): "",
    ("rate", "interest"): "",
    ("interest", "total"): "",
}


@pytest.fixture
def graph(cli, model_file):
    return lambda *words: cli("graph", model_file(MODEL), *words)


def test_json(graph):
    document = graph("--format", "json").json
    assert {(edge["source"], edge["target"]): edge["lag"] for edge in document["edges"]} == EDGES
    nodes = {node["name"]: node for node in document["nodes"]}
    assert (nodes["rate"]["kind"], nodes["interest"]["formula"]) == ("input", "end[k] * rate")


def test_graphml_is_read_by_networkx(graph):
    read = nx.read_graphml(io.BytesIO(graph("--format", "graphml").out.encode()))
    assert {(source, target): lag for source, target, lag in read.edges(data="lag", default="")} == EDGES
    assert read.nodes["rate"]["section"] == 'Basis "A" \\ <b>'


def test_dot_quotes_every_text(graph):
    text = graph("--format", "dot").out
    assert set(re.findall(r'"(\w+)" -> "(\w+)"', text)) == set(EDGES)
    assert r'label="Basis \"A\" \\ <b>";' in text
    assert '"interest" -> "end" [label="k-1", style=dashed];' in text


def test_mermaid_avoids_reserved_words_and_markup(graph):
    text = graph("--format", "mermaid").out
    names = dict(re.findall(r'(n\d+)\(?\["(\w+)', text))
    assert {(names[a], names[b]) for a, b in re.findall(r"(n\d+) -\S+ (n\d+)", text)} == set(EDGES)
    assert "<b>" not in text


def test_svg_is_chosen_by_the_ending_and_keeps_text_as_text(graph, tmp_path):
    assert graph("-o", tmp_path / "g.svg").status == 0
    texts = [element.text for element in ElementTree.parse(tmp_path / "g.svg").iterfind(".//{*}text")]
    assert {'Basis "A" \\ <b>', "interest[k]", "k-1", "↻ k-1"} <= set(texts)


@pytest.mark.parametrize(
    ("words", "names"),
    [(["rate", "--depth", 1], {"rate", "interest"}), (["paid"], {"paid", "end", "interest", "total"})],
)
def test_around(graph, words, names):
    assert {node["name"] for node in graph("--format", "json", "--around", *words).json["nodes"]} == names


def test_bad_requests(graph):
    assert "did you mean 'total'" in graph("--around", "totl").err
    assert graph("--depth", 1).status == 2


@pytest.mark.parametrize("seed", range(12))
def test_boxes_never_overlap_and_each_arrow_joins_its_own(seed):
    chance = random.Random(seed)
    names = [f"n{number}" for number in range(chance.randint(1, 60))]
    vertices = tuple(Vertex(name, "node", name * chance.randint(1, 9), group=chance.choice("ABC")) for name in names)
    pairs = dict.fromkeys((chance.choice(names), chance.choice(names)) for _ in range(2 * len(names)))
    links = tuple(Link(*pair, chance.choice(["", "", "k-1"])) for pair in pairs)
    drawing = drawn(Outline(vertices, links), in_lanes=bool(seed % 2))
    boxes = {box.vertex.name: box for box in drawing.boxes}
    for a, b in itertools.combinations(drawing.boxes, 2):
        assert a.x + a.width < b.x or b.x + b.width < a.x or abs(a.y - b.y) > BOX_HEIGHT
    assert all(0 <= b.y <= drawing.height - BOX_HEIGHT and b.x + b.width <= drawing.width for b in drawing.boxes)
    assert len(drawing.arrows) == sum(source != target for source, target in pairs)
    for arrow in drawing.arrows:
        start, end = _ends(arrow.path)
        for (x, y), box in ((start, boxes[arrow.link.source]), (end, boxes[arrow.link.target])):
            assert x in (box.x, box.x + box.width)
            assert box.y < y < box.y + BOX_HEIGHT


def _ends(path):
    points = []
    for letter, numbers in re.findall(r"([MHC])([^MHC]+)", path):
        values = list(map(int, numbers.split()))
        points.append((values[0], points[-1][1]) if letter == "H" else tuple(values[-2:]))
    return points[0], points[-1]
