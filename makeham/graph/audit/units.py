"""The unit of every node, inferred through the graph, and the findings where units disagree."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import networkx as nx

from makeham.formulas.errors import Place
from makeham.formulas.unit_rules import ANY, Measure, UnitReader, mismatch, quoted
from makeham.formulas.units import UnreadableUnit, parse_unit
from makeham.graph.audit.findings import Finding
from makeham.graph.dependencies import components, dependency_graph
from makeham.graph.model import Formula, Model, Node


def inferred_units(model: Model) -> dict[str, str]:
    """The unit of each input and node: as declared, or else as inferred, or "" where it is not known."""
    inference = UnitInference(model, dependency_graph(model))
    return {name: model[name].about.unit or measure.text for name, measure in inference.measures.items()}


class UnitInference:
    def __init__(self, model: Model, graph: nx.DiGraph) -> None:
        self._model = model
        self._unreadable: list[Finding] = []
        self._dimensions = {name: self._declared(name, d.about.unit, d.place) for name, d in model.dimensions.items()}
        self.measures = {name: self._declared(name, model[name].about.unit, model[name].place) for name in graph}
        self._is_declared = {name for name, measure in self.measures.items() if measure.is_known}
        if self._is_declared or any(measure.is_known for measure in self._dimensions.values()):
            for group in components(graph, model.nodes.keys() - self._is_declared):
                self._infer([model.nodes[name] for name in group])

    def _declared(self, name: str, text: str, place: Place | None) -> Measure:
        try:
            return Measure((parse_unit(text),)) if text.strip() else ANY
        except UnreadableUnit as error:
            message = f"the unit '{text[:60]}' is not checked, because {error}"
            self._unreadable.append(Finding("warning", "unit-unreadable", name, message, place))
            return ANY

    def _reader(self) -> UnitReader:
        return UnitReader(self.measures.__getitem__, self._dimensions)

    def _infer(self, nodes: Sequence[Node]) -> None:
        """In a recursion the unit spreads from the cases that start it, and the first one found stands."""
        while known := [node for node in nodes if self._settle(node)]:
            nodes = [node for node in nodes if node not in known]

    def _settle(self, node: Node) -> bool:
        measure = self._reader().common([case.formula.tree for case in node.cases])
        self.measures[node.name] = measure if measure.is_known else ANY
        return measure.is_known

    def findings(self) -> Iterator[Finding]:
        yield from self._unreadable
        for node in self._model.nodes.values():
            for condition in (node.where, *(case.when for case in node.cases)):
                yield from self._measured(node.name, condition)[1]
            yield from self._cases(node)
        for check in self._model.checks.values():
            for formula in (check.where, check.holds):
                yield from self._measured(check.name, formula)[1]

    def _measured(self, name: str, formula: Formula | None) -> tuple[Measure, list[Finding]]:
        if formula is None:
            return ANY, []
        reader = self._reader()
        measure = reader.measure(formula.tree)
        return measure, [Finding("error", f.code, name, f.message).at(formula, f.operand) for f in reader.faults]

    def _cases(self, node: Node) -> Iterator[Finding]:
        expected, is_declared = self.measures[node.name], node.name in self._is_declared
        for case in node.cases:
            measure, faults = self._measured(node.name, case.formula)
            yield from faults
            if not expected.is_known:
                expected = measure
            elif measure.is_known and not faults and not measure.shared_with(expected):
                other = f"{node.name} is declared" if is_declared else "another case is"
                message = f"{quoted(case.formula.tree)} is in {measure.readings[0]}, but {other} in "
                message += f"{expected.readings[0]}{mismatch(measure, expected)}"
                code = "unit-declared" if is_declared else "unit-mismatch"
                yield Finding("error", code, node.name, message, node.place).at(case.formula, case.formula.tree)
