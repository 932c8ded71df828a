"""The list of claims, the evidence that it demands, and its graph."""

import json
from pathlib import Path

import pytest

from book._ext.claims import Claim, Entry, LedgerError, claims_json, gaps, read_claims
from book._ext.graph import assign_rows, direct_uses
from wishart_theory.verify.records import Record

CLAIMS = [
    Claim("overlap", "Overlap", "Proposition 1", "The overlap", ("symbolic", "digits"), (), "All")
]


def entries(*pairs):
    return [Entry(Record(claim, kind, "a thing"), "book/05-x", "here") for claim, kind in pairs]


def test_full_evidence_leaves_no_gap():
    ran = entries(("overlap", "digits"), ("overlap", "symbolic"), ("extra-mine", "simulation"))
    assert gaps(CLAIMS, ran) == []
    (listed,) = json.loads(claims_json(CLAIMS, ran))
    assert (listed["id"], listed["evidence"]) == ("overlap", ["symbolic", "digits"])
    assert listed["checks"][0]["url"] == "book/05-x.html#here"


@pytest.mark.parametrize("other", ["simulation", "cited", "finding"])
def test_nothing_stands_in_for_a_missing_kind(other):
    ran = entries(("overlap", "symbolic"), ("overlap", other), ("extra-overlap", "digits"))
    assert gaps(CLAIMS, ran) == ["'overlap' (Proposition 1) has no digits evidence"]


def test_an_unknown_id_is_a_gap():
    (gap,) = gaps(CLAIMS, entries(("overlap", "symbolic"), ("overlap", "digits"), ("lap", "cited")))
    assert "book/05-x checks 'lap'" in gap


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,s,t,digits,,T\na,s,t,digits,,T", "listed twice"),
        ("a,s,t,,,T", "must ask for one or more"),
        ("a,s,t,cited,,T", "must ask for one or more"),
        ("a,s,t,digits,b,T", "uses 'b', which is not listed"),
        ("a,s,t,digits,b,T\nb,s,t,digits,a,T", "circular"),
    ],
)
def test_a_bad_list_is_refused(tmp_path, rows, message):
    path = tmp_path / "claims.csv"
    path.write_text(f"id,source,claim,evidence,uses,topic,name\n{rows}\n")
    with pytest.raises(LedgerError, match=message):
        read_claims(path)


def test_the_graph_omits_only_implied_arrows_and_all_point_down():
    claims = read_claims(Path(__file__).parents[2] / "book/claims.csv")
    direct = direct_uses(claims)
    row = assign_rows(direct)

    def reached(name):
        return set(direct[name]).union(*map(reached, direct[name]))

    assert direct["overlap"] == ["kernel-density"]
    for claim in claims:
        assert set(direct[claim.id]) <= set(claim.uses) <= reached(claim.id)
        assert all(row[used] < row[claim.id] for used in claim.uses)
