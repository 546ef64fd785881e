"""Inputs, nodes, functions, checks, published figures and waivers, each from its table in a model file."""

from __future__ import annotations

from makeham.formulas.errors import suggestion
from makeham.graph.model import (
    Case,
    Check,
    Formula,
    Input,
    KnownDifference,
    Node,
    Published,
    UserFunction,
    Waiver,
)
from makeham.io.modelfile import keys
from makeham.io.modelfile.data import Data, read_data, replaced_data
from makeham.io.modelfile.entry import Entry, Faults
from makeham.io.modelfile.scope import Scope, require_name


def read_input(scope: Scope, name: str, entry: Entry) -> Input:
    over = scope.over(entry)
    if scope.prefix + name in scope.load.sources.given:
        return input_of(name, over, entry, replaced_data(scope, scope.prefix + name, over, entry))
    return input_of(name, over, entry, read_data(scope, entry, name, over))


def input_of(name: str, over: tuple[str, ...], entry: Entry, data: Data) -> Input:
    low, high = (float(entry[key]) if key in entry else None for key in ("min", "max"))
    if low is not None and high is not None and low > high:
        raise entry.error("'min' is above 'max'", "min")
    return Input(name, over, data.grid, data.origins, entry.get("basis", ""), low, high, entry.about(), entry.place())


def read_formulas(entry: Entry, required: str | None, *optional: str) -> dict[str, Formula]:
    faults, formulas = Faults(), {}
    for key in (*optional, required):
        if key and (key == required or key in entry):
            with faults.gathered():
                formulas[key] = entry.formula(key)
    faults.raise_any()
    return formulas


def read_cases(scope: Scope, entry: Entry) -> tuple[Case, ...]:
    if entry.one_of("formula", "cases") == "formula":
        return (Case(entry.formula("formula")),)
    if not entry["cases"]:
        raise entry.error("'cases' is empty", "cases")
    faults, cases = Faults(), []
    for case in entry.listed("cases"):
        with faults.gathered():
            case = scope.checked(case, keys.CASE)
            formulas = read_formulas(case, "formula", "when")
            cases.append(Case(formulas["formula"], formulas.get("when"), case.get("excel", {})))
    faults.raise_any()
    return tuple(cases)


def read_node(scope: Scope, name: str, entry: Entry) -> Node | None:
    over = where = cases = None
    with scope.load.faults.gathered():
        over = scope.over(entry)
    with scope.load.faults.gathered():
        where = entry.optional_formula("where")
    with scope.load.faults.gathered():
        cases = read_cases(scope, entry)
    if over is None or not cases:
        return None
    return Node(name, over, cases, where, entry.about(), entry.place())


def read_function(name: str, entry: Entry) -> UserFunction:
    parameters = tuple(entry.get("args", ()))
    for parameter in parameters:
        require_name(parameter, entry.place("args"))
    if len(set(parameters)) < len(parameters):
        raise entry.error("two of its 'args' have the same name", "args")
    return UserFunction(name, parameters, entry.formula("formula"), entry.about(), entry.place())


def read_check(scope: Scope, name: str, entry: Entry) -> Check:
    formulas = read_formulas(entry, "holds", "where")
    tolerance = float(entry.get("tolerance", Check.tolerance))
    over = scope.over(entry)
    return Check(name, over, formulas["holds"], formulas.get("where"), tolerance, entry.about(), entry.place())


def read_published(scope: Scope, name: str, entry: Entry, scenarios: list[str]) -> Published:
    formulas = read_formulas(entry, "formula", "low", "high")
    scenario = entry.get("scenario")
    if scenario is not None and scenario not in scenarios:
        raise entry.error(f"there is no scenario '{scenario}'{suggestion(scenario, scenarios)}", "scenario")
    over = scope.over(entry)
    known = [scope.checked(difference, keys.KNOWN) for difference in entry.listed("known")]
    return Published(
        name,
        over,
        formulas["formula"],
        input_of(name, over, entry, read_data(scope, entry, name, over, missing="undefined")),
        relative=float(entry.get("tolerance", 0)),
        absolute=float(entry.get("absolute", 0)),
        low=formulas.get("low"),
        high=formulas.get("high"),
        known=tuple(map(_known_difference, known)),
        scenario=scenario,
        about=entry.about(),
        place=entry.place(),
    )


def _known_difference(entry: Entry) -> KnownDifference:
    sizes = float(entry.get("tolerance", 0)), float(entry.get("absolute", 0))
    return KnownDifference(entry.optional_formula("when"), entry["cause"], *sizes)


def read_waivers(scope: Scope, root: Entry) -> tuple[Waiver, ...]:
    waivers = []
    for entry in root.listed("waivers"):
        with scope.load.faults.gathered():
            entry = scope.checked(entry, keys.WAIVER)
            waivers.append(Waiver(entry["code"], entry.get("node"), entry["reason"], entry.place()))
    return tuple(waivers)
