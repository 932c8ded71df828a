"""The list of the paper's claims, and whether the checks that ran give each its evidence."""

import csv
import json
from dataclasses import asdict, dataclass
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from sphinx.errors import SphinxError

from wishart_theory.verify.records import Record

EVIDENCE = ("symbolic", "digits", "simulation")
EXTRA = "extra-"


class LedgerError(SphinxError):
    category = "The ledger is incomplete"


@dataclass(frozen=True)
class Claim:
    """A row of ``claims.csv``.

    `evidence` is what the book must give, `uses` names the claims that its statement or proof
    rests on, and `topic` is the part of the graph in which it is drawn.
    """

    id: str
    name: str
    source: str
    text: str
    evidence: tuple[str, ...]
    uses: tuple[str, ...]
    topic: str


@dataclass(frozen=True)
class Entry:
    """A record, with the page (such as ``book/05-overlap``) and anchor where it appears."""

    record: Record
    page: str
    anchor: str


def read_claims(path: Path) -> list[Claim]:
    with path.open(encoding="utf-8", newline="") as file:
        claims = [
            Claim(
                row["id"],
                row["name"],
                row["source"],
                row["claim"],
                tuple(row["evidence"].split()),
                tuple(row["uses"].split()),
                row["topic"],
            )
            for row in csv.DictReader(file, restval="")
        ]
    ids = [claim.id for claim in claims]
    for claim in claims:
        where = f"{path.name}: '{claim.id}'"
        if ids.count(claim.id) > 1:
            raise LedgerError(f"{where} is listed twice")
        if not claim.evidence or not set(claim.evidence) <= set(EVIDENCE):
            raise LedgerError(f"{where} must ask for one or more of {', '.join(EVIDENCE)}")
        if unknown := set(claim.uses) - set(ids):
            raise LedgerError(f"{where} uses '{min(unknown)}', which is not listed")
    try:
        TopologicalSorter({claim.id: claim.uses for claim in claims}).prepare()
    except CycleError as error:
        raise LedgerError(f"{path.name}: circular uses: {', '.join(error.args[1])}") from None
    return claims


def select(entries: list[Entry], claim: str, kinds: tuple[str, ...]) -> list[Entry]:
    return [e for e in entries if e.record.claim == claim and e.record.kind in kinds]


def evidence_found(entries: list[Entry], claim: str) -> list[str]:
    return [kind for kind in EVIDENCE if select(entries, claim, (kind,))]


def gaps(claims: list[Claim], entries: list[Entry]) -> list[str]:
    """Describe each missing kind of evidence, and each check of a claim that is not listed."""
    ids = {claim.id for claim in claims}
    unknown = [
        f"{entry.page} checks '{entry.record.claim}', which is not in claims.csv "
        f"(a result that is not the paper's starts with '{EXTRA}')"
        for entry in entries
        if entry.record.claim not in ids and not entry.record.claim.startswith(EXTRA)
    ]
    return unknown + [
        f"'{claim.id}' ({claim.source}) has no {kind} evidence"
        for claim in claims
        for kind in claim.evidence
        if kind not in evidence_found(entries, claim.id)
    ]


def claims_json(claims: list[Claim], entries: list[Entry]) -> str:
    """The ledger for programs. Each `url` is relative to the root of the site."""

    def described(claim: Claim, *kinds: str) -> list[dict[str, object]]:
        return [
            {key: value for key, value in asdict(entry.record).items() if key != "claim"}
            | {"url": f"{entry.page}.html#{entry.anchor}"}
            for entry in select(entries, claim.id, kinds)
        ]

    ledger = [
        {
            "id": claim.id,
            "name": claim.name,
            "source": claim.source,
            "claim": claim.text,
            "evidence": evidence_found(entries, claim.id),
            "required": claim.evidence,
            "uses": claim.uses,
            "checks": described(claim, *EVIDENCE),
            "cited": described(claim, "cited"),
            "findings": described(claim, "finding"),
        }
        for claim in claims
    ]
    return json.dumps(ledger, indent=1) + "\n"
