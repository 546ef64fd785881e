"""Small models that between them use the whole language, each with changes to type into its workbook."""

from makeham.io.modelfile import load_text, model_text


def model(dimensions, inputs, nodes, **rest):
    """An input is a value or (over, values). A node is "over: formula", or "over" with its entry."""

    def given(entry):
        if isinstance(entry, tuple):
            return {"over": entry[0].split(), "values": entry[1], "type": "any"}
        return entry if isinstance(entry, dict) else {"value": entry}

    def node(entry):
        over, entry = entry.split(":", 1) if isinstance(entry, str) else entry
        return {"over": over.split(), **(entry if isinstance(entry, dict) else {"formula": entry.strip()})}

    document = {
        "dimensions": {name: span(d) for name, d in dimensions.items()},
        "inputs": {name: given(entry) for name, entry in inputs.items()},
        "nodes": {name: node(entry) for name, entry in nodes.items()},
    }
    return load_text(model_text(document | rest))


def span(dimension):
    if isinstance(dimension, tuple):
        return dict(zip(("from", "to", "step"), dimension, strict=False))
    return dimension if isinstance(dimension, dict) else {"values": dimension}


def cases(*pairs, **rest):
    listed = [{"when": pair[0], "formula": pair[1]} if isinstance(pair, tuple) else {"formula": pair} for pair in pairs]
    return {"cases": listed, **rest}


def numbered(over, *formulas):
    return {f"{over.replace(' ', '') or 's'}_{n}": f"{over}: {formula}" for n, formula in enumerate(formulas)}


Q = [0.011, 0.013, 0.017, 0.019, 0.023, 0.029, 0.031, 0.037]
M = [[0.5 + 7 * row + column**2 for column in range(5)] for row in range(8)]
CUBE = [[[100 * t + 10 * n + s + 0.25 for s in range(2)] for n in range(5)] for t in range(8)]
AXES = {"t": (0, 7), "n": (1, 5), "sex": ["male", "female"]}
DATA = {"q": ("t", Q), "m": ("t n", M), "cube": ("t n sex", CUBE)}

CASES = {
    "branches": (
        model(
            {"t": (0, 7)},
            {"is_gross": True, "flag": True},
            {
                "gross": "t: if(is_gross, 100 * t, net[t] / 0.8)",
                "net": "t: if(is_gross, gross[t] * 0.8, 100 * t)",
                "passed_over": ": min(flag, 5) + max(flag, -5)",
            },
        ),
        [{"is_gross": False, "flag": False}],
    ),
    # Side by side in this order, these columns mislead LibreOffice's threads.
    "account": (
        model(
            {"t": (0, 110)},
            {"load": 0.1},
            {
                "at_risk": "t: max(0, 1000 - sum(value[t], paid[t]))",
                "cover": "t: at_risk[t] * 0.001",
                "interest": "t: (value[t] + paid[t] - matured[t] - fee[t] - cover[t]) * 0.002",
                "fee": "t: (value[t] + paid[t] - matured[t]) * 0.01 / 12",
                "matured": "t: if(t == 100, value[t], 0)",
                "value": "t: if(t == first(t), 0, value[t-1] + paid[t-1] - matured[t-1] + interest[t-1] - fee[t-1])",
                "cash": "t: value[t] * 0.1 + fee[t]",
                "paid": "t: premium[t] * (1 - load)",
                "premium": "t: if(t == 0, 1, 0) * 500 + 3",
            },
        ),
        [{"load": 0.2}],
    ),
    "operators": (
        model(
            {"t": (0, 7)},
            {"a": 2, "b": 3, "c": -0.5, "word": "Tom", "flag": True, "zero": 0, "A1": 4, "R": 5, "r": 6, "θ": 7},
            numbered(
                "",
                *("-a^2", "(-a)^2", "a^b^2", "(a^b)^2", "a^-b", "-a^-b", "a - (b - c)", "a / (b / c)", "a * -b"),
                *("a - -b", "--a", "-(a + b)", "-a * b", "2^-1^2", "1e-7 * a + 1e21", "A1 + R * r + θ"),
                *('word & a + b & "x"', 'word == "TOM"', "(a < b) == flag", '"a ""b"" c" & flag', "not a < b"),
                *("zero != 0 and 1 / zero > 1", "zero == 0 or 1 / zero > 1", "a and b", "zero or c", "1 / zero"),
                *("a > 1 and b > 1 and c > 1", "a > 5 or b > 5 or c < 1", "all(a > 1, b > 1)", "if(a > b, 1)"),
                *("round(2.5) + round(c) + round(1234.5, -2)", "floor(c) + floor(7.9) + floor(7, 2)", "mod(c, b)"),
                *("ceiling(c) + rounddown(a / b)", "min(a, b, c) + max(a, 1)", "flag + 1", "iferror(1 / zero, 9)"),
                *("isblank(blank())", 'blank() & "x"', "#N/A", f'len("{"x" * 600}")', "choose(a, 1 / zero, b)"),
            )
            | numbered("t", "t > 0 and 1 / t > 0.3", "if(t > 3, a, b) * 2", "-if(t == first(t), a + b, b)"),
        ),
        [{"a": 1.5, "zero": 0.5, "flag": False, "word": "=1+1 ".strip("="), "R": 1, "r": 2}],
    ),
    "recursions": (
        model(
            AXES | {"g": (0, 20, 5)},
            DATA | {"rate": 0.04, "start": 3},
            {
                "L": (
                    "t n sex",
                    cases(("t == 0", "cube[0, n, sex]"), ("n == first(n)", "10"), "L[t-1, n-1, sex] * (1 - q[t])"),
                ),
                "out": "t: sum(L[t, n, sex] for n for sex)",
                "reserve": "t: out[t] + if(t < last(t), reserve[t+1] / (1 + rate), 0)",
                "a": "t: if(t == 0, 1, b[t-1] * 2)",
                "b": "t: a[t] + q[t]",
                "steps": "t: if(t == 0, 1, if(mod(t, 3) == 0, steps[t-1] * 1.1, steps[t-1]))",
                "growth": ("t", {"where": "t > 0", "formula": "out[t] / out[t-1] - 1"}),
                "unguarded": "t: growth[t] + q[t+1]",
                "late": ("t", cases(("t < start", "0"), ("t == start", "1"), ("t < 7", "late[t-1] + 1"))),
                "coarse": "g: if(position(g) == 1, 1, coarse[label(g, position(g) - 1)] + g)",
                "fives": "g: if(g == 0, 1, fives[g - 5] * 2) + size(g) + position(g)",
                "halves": "t: q[floor(t / 2)] + m[7 - t, 2]",
                "turned": "n t: m[t, n] + q[t] + if(t - n >= 0, q[t - n], 0)",
            },
        ),
        [{"rate": 0.1, "start": 0, "q[3]": 0.5, "cube[0,2,female]": 9}],
    ),
    "indices": (
        model(
            AXES | {"p": (1, 4), "grade": ["A*", "AA", "B?", "<5"], "rung": [0.1, 0.2, 0.3], "mixed": [1, "one", 2]},
            DATA
            | {"age": ("p", [0, 2, 5, 7]), "who": ("p", ["male", "FEMALE", "male", "female"]), "at": 2, "key": "A*"}
            | {"load": ("grade", [1, 2, 3, 4]), "height": ("rung", [5, 6, 7]), "odd": ("mixed", [7, 8, 9])}
            | {"hole": None, "sx": "male"},
            numbered("p", "cube[age[p], 2, who[p]]", "cube[1, p, who[p]]", "m[age[p], at]", "ifna(q[age[p] + 1], 0)")
            | numbered("p n", "q[age[p] + n]", "iferror(cube[age[p] + n, n, who[p]], -1)")
            | numbered("t", "cube[t, at, sx]", "m[t - at, at]")
            | numbered("grade", "load[grade] * load[key]")
            | numbered("", "q[at]", "load[key]", "height[0.1 * at + 0.1]", "odd[at]", 'odd["o" & "ne"]', "q[hole]")
            | {"where_is": ": position(sex, sx) + position(t, at)", "which": ": label(sex, at)"},
        ),
        [
            {"at": 0, "key": "AA", "age[1]": 7, "who[1]": "female", "hole": 3},
            {"at": 2.5, "key": "B?", "sx": "m*", "age[2]": -1},
            {"at": 8, "key": "??", "sx": "other", "age[2]": 8},
        ],
    ),
    "reductions": (
        model(
            AXES,
            DATA
            | {
                "lo": {"value": 2, "min": -1},
                "hi": {"value": 5, "max": 9},
                "v": 0.95,
                "cut": 0.02,
                "on": ("t", [True, False] * 4),
            }
            | {"patchy": ("t", [1, None, "x", 4, None, 6, "y", 8]), "mix": ("t", [1, True, None, "x", 2, False, 3, 4])},
            numbered(
                "",
                *(f"{f}(q[j] for j in lo..hi)" for f in ("sum", "prod", "mean", "min", "max", "count", "median")),
                *(f"{f}(q[t] for t if q[t] > cut)" for f in ("sum", "prod", "mean", "min", "max", "count", "median")),
                *(f"{f}(patchy[t] for t)" for f in ("sum", "prod", "mean", "min", "count", "variance", "any", "all")),
                *(f"{f}(mix[t] for t)" for f in ("sum", "mean", "count", "all")),
                *(f"{f}(q[j] * 2 for j in lo..hi)" for f in ("stdev", "stderr", "variance", "max")),
                *(f"{f}(q[j] > cut for j in lo..hi)" for f in ("any", "all", "mean", "sum")),
                *(f"{f}(on[t] for t if t >= lo)" for f in ("any", "all", "sum")),
                *("quantile(q[t] for t, 0.3)", "min(t for t if q[t] > cut)", "sum(v^j for j in 0..hi * 30)"),
                *("mean(m[t, n] for t for n)", "max(cube[t, n, s] for t for n for s in sex)", "sum(1 for j in lo..hi)"),
                "mean(m[t, n] for t in lo..hi for n in 1..min(t, 5))",
                "sum(v^j * prod(1 - q[i] for i in lo..j - 1) for j in lo..hi)",
                "sum(gamma(j + 1) for j in 0..hi)",
                "max(j for j in 1..hi)",
                "sum(if(j > 0, q[j - 1], 0) for j in 0..hi)",
                "sum(q[j] for j in lo..hi + 4 if j <= last(t))",
                "sum(m[t, ..] for t in lo..hi)",
                "mean(mix[..]) + sum(on[lo..7])",
                "sum(m[n, n] for n) + sum(q[7 - j] * j for j in 0..7) + sum(max(q[t], cut) for t)",
            )
            | numbered(
                "t",
                *("sum(q[j] for j in 0..t - 1)", "prod(1 - q[j] for j in t..t + lo)", "min(q[j] for j in 1..t)"),
                *("sum(v^j * q[t + j] for j in 0..last(t) - t)", "sum(m[t, n] * q[n] for n)"),
                *("sum(m[t, n] * n for n if n > lo)", "mean(cube[t, 2, sex] for sex)", "sum(q[u] * q[t] for u in t)"),
                *("sum(survival(q, t, j) * v^j for j in 0..lo)", "sum(q[j] for j in max(0, t - lo)..t) / q[t]"),
            )
            | numbered("n sex", "sum(cube[j, n, sex] * m[j, n] for j in lo..hi)"),
        ),
        [
            {"lo": 4, "hi": 3, "cut": 1},
            {"lo": 0, "hi": 7, "cut": 0, "patchy[1]": 0, "on[7]": True},
            {"lo": -1, "hi": 8},
            {"lo": 1, "hi": 4.5},
        ],
    ),
    "gaps": (
        model(
            AXES,
            DATA | {"start": 2, "at": 3},
            {
                "part": ("t", {"where": "t >= start", "formula": "q[t] * 2"}),
                "edge": ("t n", {"where": "t + n <= 7", "formula": "m[t, n]"}),
                "maybe": ("t", cases(("t < start", "blank()"), "q[t]")),
                "none": ("t", cases(("t < 2", "blank()"), "q[t]")),
            }
            | numbered("t", "part[t]", "part[t] > 0", "max(part[t], 0)", "iferror(part[t] + 1, -1)", "edge[t, at]")
            | {"read": "t: maybe[t] + none[t]", "is_blank": "t: isblank(maybe[t]) + isblank(none[t])"}
            | numbered(
                "",
                *("sum(part[t] for t)", "sum(part[j] for j in start..7)", "sum(part[..])", "max(part[at..])"),
                *("sum(edge[j, 1] for j in 0..6)", "sum(edge[t, 1] for t)", "sum(edge[at, n] for n)", "part[at]"),
                *("mean(maybe[t] for t)", "count(none[..])", "sum(part[t] for t if t >= start)"),
            ),
        ),
        [{"start": 0, "at": 2}, {"start": 5, "at": 6}],
    ),
    "lookbacks": (
        model(
            AXES,
            DATA | {"lag": 2, "width": 3, "parent": ("n", [0, 1, 1, 2, 3])},
            {
                "x": "t: if(t < lag, 1, x[t - lag] * 1.5 + q[t])",
                "back": "t: if(t + lag > 7, 1, back[t + lag] + q[t])",
                "moving": "t: 1 + sum(moving[j] for j in max(0, t - width)..t - lag)",
                "terms": "t: 1 + sum(gamma(1 + 1 / terms[j]) for j in 0..t - lag)",
                "chosen": "t: 1 + sum(chosen[j] for j in t if j <= t - lag)".replace("in t ", "in 0..7 "),
                "early": "t: if(t < lag - 1, 1, late[t - lag + 1] + 1)",
                "late": "t: if(t == 0, 2, early[t-1] * 2)",
                "grid": "t n: if(t < lag or n == 1, m[t, n], grid[t - lag, parent[n]] + 1)",
                "twins": 't n sex: if(t == 0, 1, twins[t-1, n, if(lag > 1, "male", "female")] + cube[t, n, sex])',
                "tree": "n: if(parent[n] == 0, 1, tree[parent[n]] * 2)",
                "framed": "t: if(t < lag, 1, sum(window(framed[..], t - lag + 1, 1, lag, 1)))",
                "picked": "t: if(t == 0, 1, index(picked[..], t) + 1)",
                "looked": "t: if(t == 0, 1, vlookup(q[t-1], [q[..], looked[..]], 2, false) + 1)",
            },
        ),
        [{"lag": 1, "width": 7, "parent[5]": 4}, {"lag": 4, "width": 1, "parent[4]": 1}],
    ),
    "arrays": (
        model(
            AXES | {"g": (0, 20, 5)},
            DATA
            | {"age": ("t", [10, 20, 30, 40, 50, 60, 70, 80]), "w": ("n", [1, 2, 3, 4, 5]), "lo": 2, "hi": 5, "x": 35}
            | {"patchy": ("t", [1, None, 3, 4, None, 6, 7, 8]), "pop": ("g", [9, 8, 7, 6, 5])},
            {"twice": "t: 2 * q[t]"}
            | numbered(
                "",
                *("vlookup(x, [age[..], twice[..]], 2)", "vlookup(x, [age[..], patchy[..], q[..]], 2) + 1"),
                *("vlookup(q[3], [q[..], m[.., ..]], 3, false)", "hlookup(lo, transpose([w[..], m[2, ..]]), 2)"),
                *("sum([x; q[..]; lo])", "npv(0.1, [x; q[lo..hi]])", "irr([-x; w[..] * 4])", "sum(q[lo..hi])"),
                *("sumproduct(w[..], m[lo, ..])", "sumproduct(m[1, ..], m[2, ..])", "sum(1 - q[lo..hi])"),
                *('sumif(w[..], ">2", m[3, ..])', 'countif([x; age[..]], ">30")', 'sumif(age[..], ">" & x, twice[..])'),
                *(
                    "index(mmult(transpose(m[.., ..]), q[..]), lo, 1)",
                    "index(m[.., ..], hi, lo)",
                    "sum(cube[1, .., ..])",
                ),
                *(
                    "index(cube[.., 2, ..], hi, 2)",
                    "sum(q[w[..]])",
                    "match(x, [0; age[lo..min(hi, 7)]])",
                    "mean(patchy[..])",
                ),
                *("sumproduct([1; 2; 3], q[1..3])", "sum(if(q[..] > 0.02, age[..], 0))", "sum(pop[5..5 * lo])"),
                *(
                    "sum(window(m[.., ..], lo, 2, hi - 2, 2))",
                    "sum(index(m[.., ..], 0, lo))",
                    "window([q[..], twice[..]], hi, lo - 1, 1, 1)",
                    'sumif(window(age[..], lo, 1, hi - lo, 1), ">25")',
                    "sumproduct(window(m[2, ..], lo, 1, 2, 1), q[0..1])",
                    "sum(window([q[..], twice[..]], lo, 1, hi - lo, 2))",
                    "rows(q[lo..min(hi, 7)])",
                ),
                *("xlookup(40, age[..], q[..])", "xlookup(x, age[..], q[..], -1)", "xlookup(x, age[..], q[..], 0, -1)"),
                *('concat(w[..], "x")', 'textjoin("-", true, patchy[..])', "maxifs(q[..], age[..], 30)", "q[lo..hi]"),
                *("sum(m[lo..hi, 2..lo + 1])", "sumproduct([patchy[..]; x] * [age[..]; 1])", "sum(blanks(2, 2), x)"),
            )
            | numbered("t", "sum(q[1..t])", "sumproduct(q[1..t], age[1..t])", "sumproduct([x; q[1..t]], age[0..t])"),
        ),
        [{"lo": 4, "hi": 3, "x": 55, "patchy[4]": 9}, {"lo": 1, "hi": 9, "x": 5}],
    ),
    "paths": (
        model(
            {"path": {"paths": 12}, "t": (0, 4)},
            {"mu": 0.05, "sigma": 0.2, "claims": {"value": 3, "min": 0, "max": 10}},
            {
                "fund": "path t: if(t == 0, 1, fund[path, t-1] * exp(normal(mu, sigma)))",
                "loss": "path: sum(uniform() * j for j in 1..claims)",
                "ruin": "t: mean(fund[path, t] < 1 for path)",
                "tail": "t: quantile(fund[path, t] for path, 0.1)",
                "shortfall": "t: iferror(mean(fund[path, t] for path if fund[path, t] < tail[t]), 0)",
                "noise": ": normal() + mean(normal() for path)",
                "worst": ": mean(min(fund[path, t] for t) for path)",
            },
        ),
        [{"mu": 0.0, "sigma": 0.4, "claims": 9}],
    ),
}
