"""Write the ledger page, as MyST Markdown, from the records that the chapters left."""

import os
import re
from collections.abc import Iterable
from pathlib import PurePosixPath

from .claims import EVIDENCE, EXTRA, Claim, Entry, evidence_found, select
from .tables import KIND_NAMES, list_table

_DRAFT = """:::{warning}
This is a draft build. Some of these checks may come from an earlier run.
:::"""
_NOTES = {"finding": "Finding", "cited": "Cited, not checked"}


def _moved(text: str, entry: Entry) -> str:
    """Put a chapter's Markdown on one line, with its links pointing from the ledger's folder."""
    text = text.replace("](#", f"]({PurePosixPath(entry.page).name}.ipynb#")
    return re.sub(r"\]\((?=[\w/-]+\.(?:md|ipynb))", "](../", " ".join(text.split())).rstrip(".")


def _cell_link(entry: Entry) -> str:
    start = PurePosixPath(entry.page).name.partition("-")[0]
    place = f"chapter\N{NO-BREAK SPACE}{int(start)}" if start.isdecimal() else start
    return f"[{place}](#{entry.anchor})"


class _Ledger:
    def __init__(self, claims: list[Claim], entries: list[Entry]) -> None:
        self.claims, self.entries = claims, entries
        self.extras = {
            name: name.removeprefix(EXTRA).replace("-", " ").capitalize()
            for name in (entry.record.claim for entry in entries)
            if name.startswith(EXTRA)
        }
        self.names = {claim.id: claim.name for claim in claims} | self.extras

    def links(self, ids: Iterable[str]) -> str:
        return "; ".join(f"[{self.names.get(name, name)}](#claim-{name})" for name in ids)

    def overview(self) -> str:
        rows = []
        for claim in self.claims:
            kinds = [KIND_NAMES[kind].lower() for kind in evidence_found(self.entries, claim.id)]
            evidence = ", ".join(kinds) or "none"
            if select(self.entries, claim.id, ("cited",)):
                evidence += "; a step is cited"
            if select(self.entries, claim.id, ("finding",)):
                evidence += "; **see the caveat**"
            rows.append([self.links([claim.id]), claim.source, evidence])
        return list_table("overview", {"Claim": 34, "Place in the paper": 26, "Evidence": 40}, rows)

    def notes(self, kind: str) -> str:
        """The findings, or the cited steps, that bear on the paper."""
        return "\n".join(
            f"- {self.links([claim.id])}: {_moved(entry.record.what, entry)} ({_cell_link(entry)})."
            for claim in self.claims
            for entry in select(self.entries, claim.id, (kind,))
        )

    def section(self, name: str, *text: str) -> str:
        """A heading, `text`, a table of the checks, and a box for each finding and cited step."""
        rows = [
            [
                f"**{KIND_NAMES[entry.record.kind]}**, {_cell_link(entry)}: "
                + _moved(entry.record.what, entry),
                _moved(entry.record.reached, entry),
                entry.record.caught or "any",
                _moved("; ".join(entry.record.controls), entry),
            ]
            for entry in select(self.entries, name, EVIDENCE)
        ]
        widths = {
            "What was compared": 42,
            "Result": 23,
            "Smallest error caught": 13,
            "Controls rejected": 22,
        }
        boxes = [
            f":::{{container}} check {entry.record.kind}\n**{_NOTES[entry.record.kind]}:** "
            f"{_moved(entry.record.what, entry)} ({_cell_link(entry)}).\n:::"
            for entry in select(self.entries, name, tuple(_NOTES))
        ]
        table = [list_table("evidence", widths, rows)] if rows else []
        return "\n\n".join([f"(claim-{name})=\n### {self.names[name]}", *text, *table, *boxes])

    def claim(self, claim: Claim) -> str:
        text = f"*{claim.source}.* {claim.text}."
        if claim.uses:
            text += f" Uses: {self.links(claim.uses)}."
        if users := [other.id for other in self.claims if claim.id in other.uses]:
            text += f" Used by: {self.links(users)}."
        return self.section(claim.id, text)

    def totals(self) -> str:
        checks = [entry.record for entry in self.entries if entry.record.kind in EVIDENCE]
        extra = sum(record.claim.startswith(EXTRA) for record in checks)
        seed = os.environ.get("WISHART_BOOK_SEED") or "0"
        effort = os.environ.get("WISHART_BOOK_EFFORT") or "1"
        return (
            f"This build ran **{len(checks) - extra} checks of the paper's {len(self.claims)} "
            f"claims** and {extra} checks of other results, with seed {seed} and effort {effort}. "
            "A check that fails stops the build."
        )


def _graph(topic: str, address: str) -> str:
    return (
        f"### {topic}\n\n:::{{image}} {address}\n:class: claims-graph\n:width: 75%\n"
        f":align: center\n:alt: {topic}, as a graph with an arrow from each claim down to those "
        "that use it. Each claim's entry below gives the same links in words.\n:::"
    )


def fill_ledger(
    template: str, claims: list[Claim], entries: list[Entry], *, graphs: dict[str, str], draft: bool
) -> str:
    """Replace each ``<!-- name -->`` in the ledger's page. `graphs` has each topic's picture."""
    ledger = _Ledger(claims, entries)
    parts = {
        "totals": [_DRAFT] * draft + [ledger.totals()],
        "overview": [ledger.overview()],
        "findings": [ledger.notes("finding")],
        "cited": [ledger.notes("cited")],
        "graph": [_graph(topic, address) for topic, address in graphs.items()],
        "claims": list(map(ledger.claim, claims)),
        "extras": list(map(ledger.section, ledger.extras)),
    }
    return re.sub(r"<!-- (\w+) -->", lambda slot: "\n\n".join(parts[slot[1]]) or "None.", template)
