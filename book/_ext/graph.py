"""Draw which claim uses which, in rows narrow enough for a phone."""

import random
import textwrap
from graphlib import TopologicalSorter
from itertools import combinations, pairwise
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch
from matplotlib.path import Path as Curve

from wishart_theory.plots import COLORS, INK

from .claims import Claim

_PER_ROW = 4
_LANE = 0.16  # The width given to an arrow passing through a row; a claim takes 1.
_HALF_WIDTH, _HALF_HEIGHT = 0.46, 0.31
_TRIES = 12

#: A claim's id, or (source, target, row) for the place where an arrow crosses a row.
Slot = str | tuple[str, str, int]
Point = tuple[float, float]


def direct_uses(claims: list[Claim]) -> dict[str, list[str]]:
    """What each claim uses, leaving out what it also reaches through another claim."""
    uses = {claim.id: claim.uses for claim in claims}
    reached: dict[str, set[str]] = {}
    direct = {}
    for name in TopologicalSorter(uses).static_order():
        indirect = set().union(*(reached[used] for used in uses[name]))
        reached[name] = indirect | set(uses[name])
        direct[name] = [used for used in uses[name] if used not in indirect]
    return direct


def assign_rows(uses: dict[str, list[str]]) -> dict[str, int]:
    """Put each claim below all that it uses, and those with the longest chains below them first."""
    users = {name: [other for other in uses if name in uses[other]] for name in uses}
    chain: dict[str, int] = {}
    for name in TopologicalSorter(users).static_order():
        chain[name] = 1 + max((chain[user] for user in users[name]), default=0)
    row: dict[str, int] = {}

    def has_room(level: int) -> bool:
        return list(row.values()).count(level) < _PER_ROW

    roots = [name for name in uses if not uses[name]]
    for name in sorted(uses, key=lambda name: -chain[name]):
        level = 1 + max((row[used] for used in uses[name]), default=-1)
        while not has_room(level):
            level += 1
        row[name] = level
    for name in roots:  # A claim that uses nothing sinks towards its first user.
        first_use = min((row[user] for user in users[name]), default=0)
        row[name] = max(filter(has_room, range(row[name], first_use)), default=row[name])
    return row


def _untangle(rows: list[list[Slot]], links: list[tuple[Slot, Slot]]) -> list[list[Slot]]:
    """Order each row by the mean place of its neighbours, and keep the fewest crossings seen."""
    above = {slot: [a for a, b in links if b == slot] for row in rows for slot in row}
    below = {slot: [b for a, b in links if a == slot] for row in rows for slot in row}
    shuffler = random.Random(0)

    def attempt() -> tuple[int, list[list[Slot]]]:
        order = [shuffler.sample(row, len(row)) for row in rows]
        place = {slot: (k + 0.5) / len(row) for row in order for k, slot in enumerate(row)}
        for sweep, near in [(order, above), (order[::-1], below)] * 4 + [(order, above)]:
            for row in sweep:
                row.sort(key=lambda s: sum(place[n] for n in near[s] or [s]) / (len(near[s]) or 1))
                place |= {slot: (k + 0.5) / len(row) for k, slot in enumerate(row)}
        crossings = sum(
            place[a] > place[b]
            for row in order
            for left, right in combinations(row, 2)
            for a in below[left]
            for b in below[right]
        )
        return crossings, order

    return min((attempt() for _ in range(_TRIES)), key=lambda result: result[0])[1]


def _arrow(points: list[Point]) -> FancyArrowPatch:
    """Curve between rows, and run straight down through each row that is only passed."""
    vertices = [(points[0][0], points[0][1] + _HALF_HEIGHT)]
    codes = [Curve.MOVETO]
    for (x0, y0), (x1, y1) in pairwise(points):
        middle = (y0 + y1) / 2
        vertices += [(x0, y0 + _HALF_HEIGHT + 1e-3), (x0, middle), (x1, middle - 0.1)]
        vertices += [(x1, y1 - _HALF_HEIGHT - 0.07), (x1, y1 - _HALF_HEIGHT)]
        codes += [Curve.LINETO, *[Curve.CURVE4] * 3, Curve.LINETO]
    return FancyArrowPatch(
        path=Curve(vertices, codes), arrowstyle="-|>", mutation_scale=8, color="#555555", lw=0.8
    )


def _layout(uses: dict[str, list[str]]) -> tuple[dict[Slot, Point], list[list[Slot]], float]:
    """Return the centre of every slot, the slots along every arrow, and the width."""
    level = assign_rows(uses)
    routes: list[list[Slot]] = [
        [a, *[(a, b, k) for k in range(level[a] + 1, level[b])], b] for b in uses for a in uses[b]
    ]
    rows: list[list[Slot]] = [[] for _ in range(1 + max(level.values()))]
    for slot in dict.fromkeys([*uses, *(slot for route in routes for slot in route)]):
        rows[level[slot] if isinstance(slot, str) else slot[2]].append(slot)
    rows = _untangle(rows, [link for route in routes for link in pairwise(route)])

    widths = [np.array([1 if isinstance(slot, str) else _LANE for slot in row]) for row in rows]
    span = max(_PER_ROW, *(width.sum() for width in widths))
    centre: dict[Slot, Point] = {}
    for y, (row, width) in enumerate(zip(rows, widths, strict=True)):
        padded = width + (span - width.sum()) / max(len(row), 1)
        centre |= {slot: (x, y) for slot, x in zip(row, padded.cumsum() - padded / 2, strict=True)}
    return centre, routes, span


def draw_graph(claims: list[Claim], topic: str, stem: Path) -> None:
    """Draw one topic's claims, with those that they borrow, in `stem`.svg and `stem`.pdf."""
    direct = direct_uses(claims)
    own = {claim.id: direct[claim.id] for claim in claims if claim.topic == topic}
    borrowed: dict[str, list[str]] = {name: [] for uses in own.values() for name in uses}
    centre, routes, span = _layout(borrowed | own)
    height = 1 + max(y for _, y in centre.values())

    figure = Figure(figsize=(1.15 * span, 0.85 * height), facecolor="white")
    ax = figure.add_axes((0, 0, 1, 1), xlim=(-0.05, span + 0.05), ylim=(height - 0.6, -0.4))
    ax.set_axis_off()
    for route in routes:
        ax.add_patch(_arrow([centre[slot] for slot in route]))
    for claim in (claim for claim in claims if claim.id in centre):
        x, y = centre[claim.id]
        stated = claim.id in own and claim.source.startswith(("Theorem", "Proposition", "Lemma"))
        box = FancyBboxPatch(
            (x - _HALF_WIDTH, y - _HALF_HEIGHT),
            2 * _HALF_WIDTH,
            2 * _HALF_HEIGHT,
            boxstyle="round,pad=0,rounding_size=0.06",
            facecolor="#dcecf7" if stated else "white",
            edgecolor=COLORS[0],
            linestyle="solid" if claim.id in own else "dashed",
            linewidth=1.6 if stated else 0.7,
        )
        ax.add_patch(box)
        label = textwrap.fill(claim.name.removeprefix("The "), 13)
        label = label[0].upper() + label[1:]
        ax.text(x, y, label, ha="center", va="center", fontsize=9, color=INK, linespacing=1.1)
    stem.parent.mkdir(parents=True, exist_ok=True)
    for suffix in (".svg", ".pdf"):
        figure.savefig(stem.with_suffix(suffix))
