"""Seeded random models that mix every part of the language, errors and awkward values included."""

import random

from makeham.io.modelfile import model_text

DIMENSIONS = {
    "t": {"from": 0, "to": 5},
    "x": {"from": 2, "to": 5},
    "s": {"values": ["a", "B"]},
    "g": {"values": [0, 1, 5]},
}
SIZES = {"t": 6, "x": 4, "s": 2, "g": 3}
SHAPES = [(), ("t",), ("t",), ("x",), ("t", "x"), ("x", "t"), ("s", "t"), ("g",), ("t", "x", "s")]


def random_model(seed):
    return model_text(_Generator(random.Random(seed)).document())


class _Generator:
    def __init__(self, chance):
        self.chance = chance
        self.readable = {}
        self.lagged = {}
        self.loops = 0

    def document(self):
        inputs = {f"i{n}": self.input(over) for n, over in enumerate([(), ("t",), ("x", "s"), ("g",), ("t", "x")])}
        inputs["who"] = {"over": ["t"], "values": [self.chance.choice(["a", "b", "B"]) for _ in range(6)]}
        inputs["odd"] = {"over": ["x"], "values": [1.5, "", True, {"blank": True}], "type": "any"}
        self.readable = {name: tuple(given["over"]) for name, given in inputs.items()}
        shapes = {f"n{n}": self.chance.choice(SHAPES) for n in range(self.chance.randint(2, 5))}
        self.direction = self.chance.choice("--+")
        nodes = {}
        for name, over in shapes.items():
            self.lagged = {n: o for n, o in shapes.items() if "t" in o and "t" in over and self.chance.random() < 0.6}
            nodes[name] = self.node(name, over)
            self.readable[name] = over
        return {"format": 1, "dimensions": DIMENSIONS, "inputs": inputs, "nodes": nodes}

    def input(self, over):
        pool = self.chance.choice([[0, 1, 2, 3, 4], [0.5, -1.25, 2.0, 0.125, 3.75, 1.5]])

        def values(dimensions):
            return (
                [values(dimensions[1:]) for _ in range(SIZES[dimensions[0]])]
                if dimensions
                else self.chance.choice(pool)
            )

        return {"over": list(over), "values" if over else "value": values(over)}

    def node(self, name, over):
        scope = {name: name for name in over}
        node = {"over": list(over)}
        if self.chance.random() < 0.15:
            node["where"] = self.test(scope, 1)
        cases = [{"formula": self.any_kind(scope, 3)}]
        if self.lagged and self.chance.random() < 0.15:
            return node | {"formula": self.state(name, scope)}
        if self.chance.random() < 0.3:
            cases.insert(0, {"when": self.test(scope, 1), "formula": self.any_kind(scope, 2)})
        if self.lagged:
            cases.insert(0, {"when": f"t == {'first' if self.direction == '-' else 'last'}(t)", "formula": "i0 + 1"})
        return node | {"cases": cases}

    def state(self, name, scope):
        """Text or a boolean that carries over from step to step."""
        value = self.chance.choice([self.text, self.test])
        before = f"{name}[{', '.join(f't{self.direction}1' if d == 't' else d for d in scope)}]"
        moves = f"{before} == {value(scope, 0)} and {self.test(scope, 0)}"
        start = "first" if self.direction == "-" else "last"
        return f"if(t == {start}(t), {value(scope, 0)}, if({moves}, {value(scope, 1)}, {before}))"

    def any_kind(self, scope, depth):
        return self.chance.choices([self.number, self.test, self.text], [12, 1, 1])[0](scope, depth)

    def text(self, scope, depth):
        options = ['"a"', '"b"', f"who[{self.index('t', scope, 0)}]", *(v for v, d in scope.items() if d == "s")]
        if depth > 0:
            options.append(f"if({self.test(scope, depth - 1)}, {self.text(scope, 0)}, {self.text(scope, 0)})")
        return self.chance.choice(options)

    def test(self, scope, depth):
        roll = self.chance.random()
        if depth > 0 and roll < 0.25:
            form = self.chance.choice(["({} and {})", "({} or {})", "(not {} or {})", "all({}, {})", "any({}, {})"])
            return form.format(self.test(scope, depth - 1), self.test(scope, depth - 1))
        if roll > 0.85:
            return f"({self.text(scope, 0)} {self.chance.choice(['==', '!='])} {self.any_kind(scope, 0)})"
        relation = self.chance.choice(["<", "<=", ">", ">=", "==", "!="])
        return f"({self.number(scope, min(depth, 1), exact=True)} {relation} {self.number(scope, 0)})"

    def index(self, dimension, scope, depth):
        own = [variable for variable, over in scope.items() if over == dimension]
        if own and self.chance.random() < 0.75:
            return self.chance.choice(own) + (
                "" if dimension == "s" else self.chance.choice(["", "", "", "", "-1", "+1"])
            )
        if dimension == "s":
            return self.chance.choice(['"a"', '"b"', "who[1]", *(["who[t]"] if "t" in scope else [])])
        if depth > 0 and self.chance.random() < 0.4:
            return f"floor({self.number(scope, 1, exact=True)})"
        others = [variable for variable, over in scope.items() if over != "s"]
        return self.chance.choice([f"first({dimension})", f"last({dimension})", f"label({dimension}, 2)", *others])

    def reference(self, scope, depth):
        if self.lagged and self.chance.random() < 0.35:
            name, over = self.chance.choice(list(self.lagged.items()))
            indices = [f"t{self.direction}1" if d == "t" else self.index(d, scope, 0) for d in over]
        else:
            names = [n for n in self.readable if n not in ("who", "odd") or self.chance.random() < 0.15]
            name = self.chance.choice(names)
            indices = [self.index(d, scope, depth) for d in self.readable[name]]
        return f"{name}[{', '.join(indices)}]" if indices else name

    def number(self, scope, depth, exact=False):
        """`exact` keeps to operations that round alike everywhere, for use where the last digit picks a branch."""
        roll = self.chance.random()
        if depth == 0 or roll < 0.1:
            variables = [variable for variable, over in scope.items() if over != "s"]
            leaves = [
                str(self.chance.choice([0, 1, 2, 0.5, 3])),
                *self.chance.sample(variables, min(1, len(variables))),
            ]
            return self.reference(scope, depth) if self.chance.random() < 0.6 else self.chance.choice(leaves)
        if roll < 0.28 and not exact:
            return self.reduction(scope, depth - 1)
        if roll < 0.38:
            return (
                f"if({self.test(scope, depth - 1)}, {self.number(scope, depth - 1, exact)}, {self.any_kind(scope, 0)})"
            )
        forms = ["({} + {})", "({} - {})", "({} * {})"] * 3 + [
            "min({}, {})",
            "max({}, {})",
            "-abs({})",
            "iferror({}, {})",
        ]
        if not exact:
            forms += ["({} / {})", "({})^2", "(2^{})", "exp({} / 9)", "sqrt({})", "ln({})", "(i0^{})", "normal({}, 1)"]
            forms += [
                "choose(i0, {}, {})",
                "iferror(1 / {}, {})",
                "iferror(ifna(-{} * sum({}, 1), 0), 0)",
                "iferror(min(e for e in g if e > {}), {})",
                "match({}, i1[..], 0)",
                "(position(t, 2) * {})",
                "(({} > 1) * {})",
            ]
        return self.chance.choice(forms).format(*(self.number(scope, depth - 1, exact) for _ in range(2)))

    def reduction(self, scope, depth):
        function = self.chance.choice(
            ["sum"] * 4 + ["prod", "mean", "min", "max", "count", "any", "all", "stdev", "quantile"]
        )
        moving = [variable for variable, over in scope.items() if over in ("t", "x")] or ["3"]
        ends = [
            self.chance.choice(["0", "2", "5", self.chance.choice(moving), f"{self.chance.choice(moving)}-1"])
            for _ in "lh"
        ]
        if function in ("sum", "prod", "min", "mean") and self.chance.random() < 0.25:
            return f"{function}({self.chance.choice(['i1[{}..{}]', 'i4[{}..{}, ..]', 'odd[..]']).format(*ends)})"
        loops = []
        for _ in range(self.chance.choice([1, 1, 1, 2])):
            self.loops += 1
            variable, dimension = f"j{self.loops}", self.chance.choice([*SIZES, None, None, None])
            loops.append(f"for {variable} in {dimension or '..'.join(ends)}")
            scope = scope | {variable: dimension or "t"}
        condition = f" if {self.test(scope, 0)}" if self.chance.random() < 0.25 else ""
        return (
            f"{function}({self.number(scope, depth)} {' '.join(loops)}{condition}{', 0.3' * (function == 'quantile')})"
        )


def random_projection(seed):
    """A model over policies and time, mostly free of errors, with totals of every kind on top."""
    chance = random.Random(seed)
    policies = chance.choice([{"from": 3, "to": 13}, {"values": [f"p{n}" for n in range(11)]}])
    inputs = {
        "size": {"over": ["p"], "values": [chance.choice([0.5, 1, 2, 3]) for _ in range(11)]},
        "term": {"over": ["p"], "values": [chance.randint(0, 5) for _ in range(11)]},
        "who": {"over": ["p"], "values": [chance.choice("aB") for _ in range(11)]},
        "rate": {"over": ["t", "s"], "values": [[chance.randint(1, 8) / 8 for _ in "ab"] for _ in range(6)]},
    }
    shapes = {name: tuple(given["over"]) for name, given in inputs.items() if name != "who"}

    def read(name, scope):
        fixed = {
            "t": ["first(t)", "last(t)", *["term[p]"] * ("p" in scope)],
            "s": ['"a"', *["who[p]"] * ("p" in scope)],
        }
        missing = [d for d in shapes[name] if d not in scope and (d == "p" or chance.random() < 0.8)]
        indices = [d if d in scope or d in missing else chance.choice(fixed[d]) for d in shapes[name]]
        term = f"{name}[{', '.join(indices)}]" if indices else name
        if "t" in indices and "t" in scope and chance.random() < 0.3:
            lag, edge = chance.choice([("t-1", "t > 0"), ("t-2", "t > 1"), ("t+1", "t < 5"), ("floor(t / 2)", "true")])
            term = f"if({edge}, {name}[{', '.join(lag if i == 't' else i for i in indices)}], 1)"
        elif "t" in indices and "t" in scope and chance.random() < 0.25:
            ends = ["0..t", "1..t-1", "t..5", "t+1..4"] * 4 + ["-1..t", "0..t+1"]
            ends += ["term[p]..t", "t..term[p]"] * (4 if "p" in scope else 0)
            each = f"{name}[{', '.join('u' if i == 't' else i for i in indices)}]"
            forms = ["sum({} for u in {})", "prod({} / 4 for u in {})", "sum({} for u in {} if u != 2)"]
            term = chance.choice(forms).format(each, chance.choice(ends))
        chance.shuffle(missing)
        while missing:
            together = chance.choice([1, 1, 2])
            loops, missing = missing[:together], missing[together:]
            inside = {*scope, *missing}
            bounds = " in 1..term[p]" if loops == ["t"] and "p" in inside and chance.random() < 0.3 else ""
            condition = " if size[p] > 0.5" if "p" in {*inside, *loops} and chance.random() < 0.2 else ""
            function = "sum" if bounds or condition else chance.choice(["sum", "sum", "mean", "max", "count", "median"])
            term = f"{function}({term} {' '.join(f'for {d}' for d in loops)}{bounds}{condition})"
        return term

    def formula(scope, depth=2):
        if depth == 0:
            extras = ["uniform()", *["floor(t / 3)", "t"] * ("t" in scope), *["position(p) / size(p)"] * ("p" in scope)]
            return chance.choice(extras) if chance.random() < 0.2 else read(chance.choice(list(shapes)[-5:]), scope)
        forms = [
            "({} + {})",
            "({} - {} / 4)",
            "({} * {} / 9)",
            "min({}, {})",
            "(abs({}) + 1)^0.5",
            "if({} > 1.37, {}, 2)",
        ]
        rare = ["({} / (size[p] - 1))", 'if(who[p] == "b", {}, "")'] if "p" in scope and chance.random() < 0.1 else []
        return chance.choice(forms + rare).format(formula(scope, depth - 1), formula(scope, chance.randrange(depth)))

    nodes = {}
    wide = [("p", "t"), ("p", "t"), ("t", "p"), ("p", "t", "s"), ("p",)]
    for number in range(7):
        name, over = f"n{number}", chance.choice(wide if number < 3 else [*wide, ("p", "s"), ("t",), (), ()])
        text = formula(over)
        if "t" in over and chance.random() < 0.4:
            edge, lag = chance.choice([("first", "t-1"), ("first", "t-1"), ("last", "t+1")])
            text += f" + if(t == {edge}(t), 1, {name}[{', '.join(lag if d == 't' else d for d in over)}] / 2)"
        nodes[name], shapes[name] = {"over": list(over), "formula": text}, over
        if {"p", "t"} <= set(over) and chance.random() < 0.05:
            nodes[name]["where"] = "t <= term[p]"
    dimensions = {"p": policies, "t": DIMENSIONS["t"], "s": DIMENSIONS["s"]}
    return model_text({"format": 1, "dimensions": dimensions, "inputs": inputs, "nodes": nodes})
