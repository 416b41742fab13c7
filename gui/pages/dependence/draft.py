"""A vine being edited. Every operation gives a valid vine, leaving out the edges that no longer fit."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

from engine.common.errors import InputError
from engine.common.schema import Data, parse
from engine.inputs.copulas import COPULAS, INDEPENDENT, PairCopula
from engine.inputs.correlation import Correlation
from engine.inputs.dependence import EdgeSpec, build_edge
from engine.inputs.mentions import members
from engine.inputs.vine import Vine
from engine.inputs.vine_structure import Edge, Node, completed, find_order
from gui.pages.dependence.blocks import listed

Shape = Literal["star", "chain", "kept"]

MOST_DRAWN = 60
"""Above this many inputs, the independent edges are not filled in and no tree is drawn."""
CANNOT_JOIN = "These two cannot be joined: only edges that meet in the tree below can be."
FIRST_GUESS = PairCopula("gaussian", [0.5])


@dataclass(frozen=True)
class Draft:
    order: tuple[str, ...]
    edges: tuple[Edge, ...] = ()
    written: Mapping[Edge, Data] = field(default_factory=dict, compare=False)  # as the file has them, such as by tau

    @classmethod
    def read(cls, block: Data, available: Sequence[str]) -> "Draft":
        """As much of a block as is valid."""
        mentioned, written = set(members(block)).intersection(available), {}
        order = tuple(dict.fromkeys(name for name in [*listed(block, "order"), *available] if str(name) in mentioned))
        for entry in listed(block, "edges"):
            with suppress(InputError):
                if (edge := build_edge(parse(EdgeSpec, entry))).node <= mentioned:
                    written[edge] = entry
        return cls(order, written=written).with_edges(written)

    def entry(self) -> Data:
        edges = [self.written.get(edge) or edge.entry() for edge in self.edges]
        return {"kind": "vine", "order": list(self.order), "edges": edges}

    @property
    def dependent(self) -> list[Edge]:
        return [edge for edge in self.edges if not edge.copula.independent]

    @cached_property
    def all_edges(self) -> list[Edge]:
        """Tree by tree, with those that the file leaves out as independent ones."""
        if len(self.order) > MOST_DRAWN:
            return sorted(self.edges, key=lambda edge: edge.tree)
        return completed(self.order, self.edges)

    @cached_property
    def vine(self) -> Vine:
        return Vine(self.dependent, self.order)

    @cached_property
    def _by_node(self) -> dict[Node, Edge]:
        return {edge.node: edge for edge in self.all_edges}

    def edge_at(self, node: Node) -> Edge | None:
        return self._by_node.get(node)

    def with_edges(self, edges: Iterable[Edge], order: Sequence[str] | None = None) -> "Draft":
        """Each edge in turn is kept if it fits with those before it. The order changes only where it must."""
        names = list(self.order if order is None else order)
        inside, distinct = set(names), dict[Node, Edge]()
        for edge in edges:
            if edge.node <= inside:
                distinct.setdefault(edge.node, edge)
        kept = _fitting(names, [], list(distinct.values()))
        places = {edge.node: place for place, edge in enumerate(self.edges)}
        kept.sort(key=lambda edge: (edge.tree, places.get(edge.node, len(places))))
        drawn = find_order(names, (edge for edge in kept if not edge.copula.independent))
        assert drawn is not None
        return Draft(tuple(drawn), tuple(kept), self.written)

    def with_copula(self, edge: Edge, copula: PairCopula, tau: float | None = None) -> "Draft":
        """`edge` is one of `all_edges`. With `tau`, the file states that in place of the parameter."""
        changed = replace(edge, copula=copula)
        written = dict(self.written)
        if tau is not None and len(copula.parameters) == 1:
            written[changed] = {key: each for key, each in changed.entry().items() if key != "parameters"} | {
                "tau": tau
            }
        if not (edge.copula.independent or copula.independent):
            return self._with_same_trees(edge, changed, written)
        draft = replace(self.with_edges([changed, *self.edges]), written=written)
        if copula.independent:  # it need not be listed unless it holds the trees in their shape
            shorter = self.with_edges(each for each in self.edges if each.node != edge.node)
            if {each.node for each in shorter.all_edges} == {each.node for each in draft.all_edges}:
                return shorter
        return draft

    def _with_same_trees(self, old: Edge, new: Edge, written: Mapping[Edge, Data]) -> "Draft":
        """Works nothing out anew, as this follows every key that is typed into an edge."""
        draft = Draft(self.order, tuple(new if edge == old else edge for edge in self.edges), written)
        vars(draft)["all_edges"] = [new if edge == old else edge for edge in self.all_edges]
        return draft

    def with_link(self, new: Edge, instead_of: Edge | None = None) -> "Draft":
        """Add an edge. If it closes a loop in its tree, `instead_of` gives way, or else the loop's weakest edge."""

        def claim(edge: Edge) -> tuple[bool, int, float]:
            return edge.copula.independent, edge.tree, -abs(edge.copula.tau)

        below = [edge for edge in self.all_edges if edge.tree < new.tree]
        others = [edge for edge in self.edges if edge.tree >= new.tree and edge != instead_of]
        draft = self.with_edges([*below, new, *sorted(others, key=claim)])
        unlisted = set(below).difference(self.edges)
        return draft.with_edges(edge for edge in draft.edges if edge not in unlisted)

    def reshaped(self, order: Sequence[str], shape: Shape) -> "Draft":
        """A C-vine, a D-vine or the present edges, over these inputs. An edge that is in both keeps its copula."""
        if shape == "kept":
            return self.with_edges(self.edges, order)
        place = {name: number for number, name in enumerate(order)}

        def belongs(edge: Edge) -> bool:
            first, last = sorted(place[name] for name in edge.pair)
            return edge.given == frozenset(order[:first] if shape == "star" else order[first + 1 : last])

        kept = [edge for edge in self.dependent if edge.node <= place.keys() and belongs(edge)]
        # A star is what the gaps are filled with anyway, and a chain's first tree settles all its others.
        chain = [Edge(pair) for pair in itertools.pairwise(order)] if shape == "chain" else []
        return self.with_edges([*kept, *chain], order)

    def lost_in(self, other: "Draft") -> list[Edge]:
        """The dependent edges that `other` has no place for."""
        places = {(edge.node, edge.given) for edge in other.edges}
        return [edge for edge in self.dependent if (edge.node, edge.given) not in places]


def _fitting(names: list[str], kept: list[Edge], candidates: list[Edge]) -> list[Edge]:
    """Tries the candidates all together and then by halves, as most of them usually fit."""
    if find_order(names, [*kept, *candidates]) is not None:
        return [*kept, *candidates]
    if len(candidates) == 1:
        return kept
    half = len(candidates) // 2
    return _fitting(names, _fitting(names, kept, candidates[:half]), candidates[half:])


def edge_between(first: Node, second: Node, copula: PairCopula = INDEPENDENT) -> Edge:
    """The edge that would join two nodes of one tree."""
    if len(first - second) != 1:
        raise InputError(CANNOT_JOIN)
    (one,), (other,) = first - second, second - first
    return Edge((one, other), first & second, copula)


def vine_of(correlation: Correlation) -> Draft:
    """The Gaussian C-vine with the same distribution and the same map from z."""
    names, partial = correlation.names, correlation.partial_correlations()
    largest = COPULAS["gaussian"].parameters[0].high
    edges = [
        Edge((names[j], names[i]), frozenset(names[:j]), PairCopula("gaussian", [max(-largest, min(rho, largest))]))
        for j, i in itertools.combinations(range(len(names)), 2)
        if (rho := round(float(partial[i, j]), 12))
    ]
    return Draft(names, tuple(edges))


def with_tau(copula: PairCopula, family: str, tau: float) -> PairCopula:
    """The member of `family` nearest to this tau, turned the way that its sign needs, and otherwise like `copula`."""
    kind, same = COPULAS[family], family == copula.family
    if not kind.parameters:
        return INDEPENDENT
    rotation = copula.rotation if same or len(kind.rotations) > 1 else 0
    if len(kind.rotations) > 1 and tau and (tau < 0) != bool(rotation % 180):
        rotation = {0: 90, 90: 0, 180: 270, 270: 180}[rotation]
    values = kind.member_near(-tau if rotation % 180 else tau, copula.parameters if same else ())
    if len(values) > 1:
        values = tuple(float(f"{value:.6g}") for value in values)
    return PairCopula(family, values, rotation)
