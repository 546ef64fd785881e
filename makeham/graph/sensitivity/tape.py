"""A record of how each number came from others, and the pass backward over it.

A number is known by the identity of its Python object. Whatever only picks or rearranges values, as a lookup does,
therefore passes their derivatives on without knowing it.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

# The weights of a matrix operation's operands, from the weights found so far.
Pullback: TypeAlias = Callable[[Mapping[int, float]], Sequence[float]]
Link: TypeAlias = tuple[Sequence[int], Sequence[float] | Pullback]

_NO_LINK: Link = ((), ())


class Tape:
    def __init__(self) -> None:
        self.links: dict[int, Link] = {}
        self._alive: list[object] = []

    def __contains__(self, value: object) -> bool:
        return id(value) in self.links

    def noted(self, number: float, link: Link = _NO_LINK) -> float:
        """A new object with the same value."""
        number = number * 1.0
        self._alive.append(number)
        self.links[id(number)] = link
        return number

    def derived(self, number: float, operands: Iterable[Any], partials: Iterable[float]) -> float:
        links = self.links
        pairs = [(id(operand), p) for operand, p in zip(operands, partials, strict=False) if p and id(operand) in links]
        return self.noted(number, tuple(zip(*pairs, strict=True))) if pairs else number * 1.0  # type: ignore[arg-type]

    def block(self, results: np.ndarray, operands: list[Any], back: Callable[[np.ndarray], np.ndarray]) -> list[float]:
        """Many results of many operands, with a function from the results' weights to the operands'."""
        tracked = [place for place, operand in enumerate(operands) if operand in self]

        def pullback(weights: Mapping[int, float]) -> list[float]:
            given = np.array([weights.get(id(number), 0.0) for number in numbers]).reshape(results.shape)
            return back(given).ravel()[tracked].tolist()

        joint = self.noted(0.0, ([id(operands[place]) for place in tracked], pullback))
        numbers = [self.noted(number, ((id(joint),), (0.0,))) for number in results.ravel().tolist()]
        return numbers


def weights_back(seeds: Mapping[int, float], link: Callable[[int], Link]) -> dict[int, float]:
    """The derivative of the seeds' weighted sum with respect to every number behind them."""
    links, readers, stack = {}, Counter[int](), list(seeds)
    while stack:
        if (number := stack.pop()) not in links:
            links[number] = link(number)
            readers.update(links[number][0])
            stack += links[number][0]
    weights = defaultdict(float, seeds)
    ready = [number for number in seeds if not readers[number]]
    while ready:
        operands, partials = links.pop(number := ready.pop())
        weight, partials = (1.0, partials(weights)) if callable(partials) else (weights[number], partials)
        for operand, partial in zip(operands, partials, strict=True):
            if weight and partial:
                weights[operand] += weight * partial
            readers[operand] -= 1
            if not readers[operand]:
                ready.append(operand)
    return {**weights, **_through_cycles(links, weights)} if links else weights


def _through_cycles(links: Mapping[int, Link], weights: Mapping[int, float]) -> dict[int, float]:
    """An iterated calculation stands at its fixed point, so its weights solve w = given + partials * w."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    places = {number: place for place, number in enumerate(links)}
    entries = [(place, place, 1.0) for place in places.values()]
    for number, (operands, partials) in links.items():
        if callable(partials):
            return dict.fromkeys(links, np.nan)
        entries += [(places[o], places[number], -partial) for o, partial in zip(operands, partials, strict=True)]
    rows, columns, values = zip(*entries, strict=True)
    try:
        solved = splu(sparse.csc_array((values, (rows, columns)))).solve(np.array([weights.get(n, 0.0) for n in links]))
    except RuntimeError:
        return dict.fromkeys(links, np.nan)
    return dict(zip(links, solved.tolist(), strict=True))
