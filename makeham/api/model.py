"""A loaded model, as Python users meet it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from makeham.api.answer import Answer
from makeham.api.frames import sweep_frame, to_pandas
from makeham.formulas.errors import MakehamError
from makeham.formulas.values import ErrorValue
from makeham.graph.cells import parse_cell
from makeham.graph.dependencies import dependency_graph
from makeham.graph.evaluation import Evaluation
from makeham.graph.model import Node
from makeham.graph.overrides import with_values
from makeham.graph.sweep import sweep
from makeham.io.atomic import refuse_overwriting

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    import sympy


class Model:
    """Made by `makeham.load`. It never changes: values are computed when first asked for, and kept."""

    def __init__(self, evaluation: Evaluation) -> None:
        self._evaluation, self._model = evaluation, evaluation.model

    def __repr__(self) -> str:
        return f"<makeham.Model {self.title!r}: {len(self.inputs)} inputs, {len(self.nodes)} nodes>"

    @property
    def title(self) -> str:
        return self._model.title

    @property
    def dimensions(self) -> dict[str, Sequence[int | float | str]]:
        """The labels of each dimension."""
        return {name: dimension.labels for name, dimension in self._model.dimensions.items()}

    @property
    def inputs(self) -> list[str]:
        return list(self._model.inputs)

    @property
    def nodes(self) -> list[str]:
        return list(self._model.nodes)

    @property
    def scenarios(self) -> list[str]:
        return list(self._model.scenarios)

    @property
    def graph(self) -> nx.DiGraph:
        """A new graph, with edges from precedent to dependent. Nodes have `kind` and `over`; edges have `offsets`."""
        return dependency_graph(self._model)

    @property
    def computed(self) -> list[str]:
        """The nodes that this object has had to compute so far."""
        return list(dict.fromkeys(self._evaluation.computed))

    def __contains__(self, name: str) -> bool:
        return name in self._model

    __iter__ = None

    def __getitem__(self, name: str) -> Any:
        """An input or node as a Series indexed by its dimensions, or one value for a scalar or for `"fund[2030]"`."""
        return to_pandas(name, self._evaluation.result(name))

    def run(self, *names: str) -> dict[str, Any]:
        """The named inputs and nodes, or every node, computed together."""
        return {name: to_pandas(name, grid) for name, grid in self._evaluation.grids(names or self.nodes).items()}

    def with_values(self, values: Mapping[str, Any] | None = None, /, **named: Any) -> Model:
        """A copy with some inputs, nodes or cells set. It shares every result that the change does not reach."""
        return Model(self._evaluation.changed(with_values(self._model, {**(values or {}), **named})))

    def formula(self, name: str) -> sympy.Basic:
        """A node's formula as an unevaluated sympy expression, in the order written, with user functions expanded."""
        from makeham.formulas.symbolic import written_sympy

        node = self._model[name]
        if not isinstance(node, Node):
            raise MakehamError(f"'{name}' is an input, and has no formula")
        quantities = (self._model[other] for other in (*self.inputs, *self.nodes))
        return written_sympy(node.expression, {q.name: q.about.symbol for q in quantities if q.about.symbol})

    def trace(self, cell: str, *, depth: int | None = None, forward: bool = False) -> Answer:
        """The cells behind one number, or ahead of it."""
        from makeham.graph.trace import readable_trace, trace
        from makeham.io.text.trace import trace_text

        question = self._evaluation, parse_cell(self._model, cell), depth, forward
        root = readable_trace(*question)
        return Answer(trace_text(root), lambda: trace(*question).as_json(), not isinstance(root.value, ErrorValue))

    def check(self, *, proof_seconds: float = 10.0) -> Answer:
        """Prove or test the checks, reconcile with published figures, and look for faults in the formulas."""
        from makeham.graph.audit.audit import audit
        from makeham.io.text.audit import audit_text

        found = audit(self._evaluation, proof_seconds)
        return Answer(audit_text(found, False), found.to_json(), found.ok)

    def sensitivity(self, cell: str, *, inputs: Sequence[str] | None = None, shock: float | None = None) -> Answer:
        """The derivative and elasticity of one result with respect to each input cell."""
        from makeham.graph.sensitivity.sensitivity import sensitivity
        from makeham.io.text.sensitivity import sensitivity_text

        found = sensitivity(self._evaluation, parse_cell(self._model, cell), _listed(inputs), shock)
        return Answer(sensitivity_text(found, 20), found.to_json, isinstance(found.value, float))

    def sweep(
        self, name: str, *, scenarios: Sequence[str] | None = None, vary: Mapping[str, Sequence[Any]] | None = None
    ) -> pd.DataFrame:
        """One node or cell, with a column for each scenario or combination of the values in `vary`."""
        return sweep_frame(sweep(self._evaluation, _listed(scenarios), vary, [name]))

    def export(self, path: str | Path, *, cell_map: str | Path | None = None) -> None:
        """Write a workbook of live formulas."""
        from makeham.io.excel.write import export_workbook

        export_workbook(self._evaluation, self._writable(path), self._writable(cell_map) if cell_map else None)

    def _writable(self, path: str | Path) -> Path:
        refuse_overwriting([file.path for file in self._model.files], Path(path))
        return Path(path)


def _listed(names: Sequence[str] | None) -> list[str] | None:
    return [names] if isinstance(names, str) else None if names is None else list(names)
