"""A loaded model, as Python users meet it."""

from __future__ import annotations

import json
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from makeham.api.answer import Answer
from makeham.api.frames import sweep_frame, to_pandas, with_frame
from makeham.formulas.errors import MakehamError
from makeham.formulas.values import ErrorValue
from makeham.graph.dependencies import dependency_graph
from makeham.graph.evaluation import Evaluation
from makeham.graph.faults import overruns
from makeham.graph.model import Node
from makeham.graph.overrides import with_values
from makeham.graph.sweep import sweep
from makeham.io.atomic import refuse_overwriting
from makeham.io.naming import by_name, cell_of, goal_of

if TYPE_CHECKING:
    import networkx as nx
    import sympy


class Model:
    """Made by `makeham.load`. It never changes: values are computed when first asked for, and kept."""

    def __init__(self, evaluation: Evaluation, source: str) -> None:
        self._evaluation, self._model, self._source = evaluation, evaluation.model, source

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
        target = by_name(self._model, name)
        result = self._evaluation.result(target)
        self._warn_of_overruns([target])
        return to_pandas(name, result)

    def run(self, *names: str) -> dict[str, Any]:
        """The named inputs, nodes and cells, or every node, computed together."""
        targets = [by_name(self._model, name) for name in names or self.nodes]
        grids = self._evaluation.results(targets)
        self._warn_of_overruns(targets)
        return {name: to_pandas(name, grids[target]) for name, target in zip(names or self.nodes, targets, strict=True)}

    def _warn_of_overruns(self, targets: Sequence[str]) -> None:
        for problem in overruns(self._evaluation, targets).values():
            warnings.warn(str(problem), stacklevel=3)

    def with_values(self, values: Mapping[str, Any] | None = None, /, **named: Any) -> Model:
        """A copy with some inputs, nodes or cells set, each to a value or to a Series or DataFrame.

        It shares every result that the change does not reach.
        """
        model = self._model
        for name, given in {**(values or {}), **named}.items():
            is_table = isinstance(given, pd.Series | pd.DataFrame)
            model = with_frame(model, name, given) if is_table else with_values(model, {by_name(model, name): given})
        return Model(self._evaluation.changed(model), self._source)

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
        from makeham.io.report.notebook import trace_html
        from makeham.io.text.trace import trace_text

        question = self._evaluation, cell_of(self._model, cell), depth, forward
        root = readable_trace(*question)
        return Answer(
            trace_text(root),
            lambda: trace(*question).as_json(),
            not isinstance(root.value, ErrorValue),
            lambda: trace_html(self._model, root),
        )

    def check(self, *, proof_seconds: float = 5.0) -> Answer:
        """Prove or test the checks, reconcile with published figures, and look for faults in the formulas."""
        from makeham.graph.audit.audit import audit
        from makeham.io.text.audit import audit_text

        found = audit(self._evaluation, proof_seconds)
        return Answer(audit_text(found, False), found.to_json(), found.ok)

    def sensitivity(self, cell: str, *, inputs: Sequence[str] | None = None, shock: float | None = None) -> Answer:
        """The derivative and elasticity of one result with respect to each input cell."""
        from makeham.graph.sensitivity.sensitivity import sensitivity
        from makeham.io.text.sensitivity import sensitivity_text

        found = sensitivity(self._evaluation, cell_of(self._model, cell), _listed(inputs), shock)
        return Answer(sensitivity_text(found, 20), found.to_json, isinstance(found.value, float))

    def sweep(
        self, name: str, *, scenarios: Sequence[str] | None = None, vary: Mapping[str, Sequence[Any]] | None = None
    ) -> pd.DataFrame:
        """One node or cell, with a column for each scenario or combination of the values in `vary`."""
        if single := [target for target, values in (vary or {}).items() if pd.api.types.is_scalar(values)]:
            raise MakehamError(f"vary gives '{single[0]}' one value; give a list, such as [0.02, 0.03]")
        varied = {by_name(self._model, target): values for target, values in (vary or {}).items()}
        return sweep_frame(sweep(self._evaluation, _listed(scenarios), varied, [by_name(self._model, name)]))

    def solve(self, goal: str, for_input: str, *, between: tuple[float, float] | None = None) -> float:
        """The value of an input at which a goal such as `"fund[2050] = 0"` is met. With no root, it raises."""
        from makeham.graph.solve import solve

        found = solve(self._evaluation, *goal_of(self._model, goal), by_name(self._model, for_input), between)
        if found.value is None:
            raise MakehamError(f"no root: {found.reason}")
        if found.warning:
            warnings.warn(found.warning, stacklevel=2)
        return found.value

    def closed_form(self, cell: str, *, keep: Sequence[str] = (), max_size: int = 2_000) -> sympy.Basic:
        """One cell as a single expression in the inputs, and in the nodes to `keep`."""
        from makeham.formulas.symbolic import written_sympy
        from makeham.graph.closed_form import closed_form

        return written_sympy(
            closed_form(self._evaluation, cell_of(self._model, cell), _listed(keep) or (), max_size).tree
        )

    def describe(self, name: str) -> Answer:
        """An input or node with its values: as text, and in a notebook as mathematics and a table."""
        from makeham.io.report.notebook import quantity_html
        from makeham.io.results import results_json
        from makeham.io.text.results import results_text

        grids = self._evaluation.grids([name])
        return Answer(
            results_text(self._model, grids, 120, fold=True),
            lambda: json.loads("".join(results_json(grids))),
            not any(grids[name].errors()),
            lambda: quantity_html(self._evaluation, name),
        )

    def _repr_html_(self) -> str:
        from makeham.io.report.notebook import model_html

        return model_html(self._model)

    def report(self, path: str | Path, *, against: Model | str | Path | None = None) -> None:
        """Write the HTML report, with the changes since `against` if that is given."""
        from makeham.io.opening import open_model_or_workbook
        from makeham.io.report import Subject, build_report, require_html, write_report

        def subject(side: Model | str | Path) -> Subject:
            if isinstance(side, Model):
                return Subject(side._evaluation, side._source)
            return Subject.of(open_model_or_workbook(side), str(side))

        require_html(output := self._writable(path))
        report = build_report(subject(self), (), None if against is None else subject(against))
        write_report(report, output)
        for line in report.omissions:
            warnings.warn(line, stacklevel=2)

    def export(self, path: str | Path, *, cell_map: str | Path | None = None, into: str | Path | None = None) -> None:
        """Write a workbook of live formulas, or with `into` a changed copy of the one that the model came from."""
        from makeham.io.excel.patch import patch_workbook
        from makeham.io.excel.patch.summary import finding_lines
        from makeham.io.excel.write import export_workbook

        output, map_path = self._writable(path), self._writable(cell_map) if cell_map else None
        if into is None:
            export_workbook(self._evaluation, output, map_path)
            return
        for line in finding_lines(patch_workbook(self._evaluation, Path(into), output, map_path)):
            warnings.warn(line, stacklevel=2)

    def _writable(self, path: str | Path) -> Path:
        refuse_overwriting([file.path for file in self._model.files], Path(path))
        return Path(path)


def _listed(names: Sequence[str] | None) -> list[str] | None:
    return [names] if isinstance(names, str) else None if names is None else list(names)
