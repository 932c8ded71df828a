"""Declaring a design on the command line, and being told to."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import wishart_theory as wt
from tests.support import covariances
from wishart_theory.cli import main

SUBJECTS = np.repeat(np.arange(101, 113), 4)
GROUPS, SITES = SUBJECTS % 2, SUBJECTS // 107
MATRICES = np.repeat(covariances(12, 2, seed=0), 4, axis=0) + covariances(48, 2, seed=1) / 20
ENTRIES = MATRICES[:, [0, 0, 1], [0, 1, 1]]
TABLE = pd.DataFrame({"arm": GROUPS, "Subject ID": SUBJECTS, "site": SITES}).assign(
    **dict(zip(["s11", "s12", "s22"], ENTRIES.T, strict=True))
)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    TABLE.to_csv("named.csv", index=False)
    TABLE.to_csv("bare.csv", index=False, header=False)
    np.savez("arrays.npz", cov=MATRICES, arm=GROUPS, who=SUBJECTS, site=SITES)
    for arm, part in TABLE.groupby("arm"):
        part.drop(columns="arm").to_csv(f"arm{arm}.csv", index=False)
    return lambda *words: (main([*words, "--json", "--seed", "1"]), *capsys.readouterr())


@pytest.mark.filterwarnings("ignore::wishart_theory.NoPowerWarning")
@pytest.mark.parametrize(
    ("command", "function", "line"),
    [
        ("adaptive", wt.adaptive_test, "named.csv --group arm --subject 2 --strata SITE"),
        ("test", wt.two_sample_test, "bare.csv --group 1 --subject 2 --strata 3"),
        ("laplace", wt.laplace_test, "arrays.npz --group arm --subject who --strata site"),
        ("local", wt.local_differences, "arm1.csv arm0.csv --subject 1 --strata site"),
        ("k-sample", wt.k_sample_test, "named.csv --group arm --subject 2 --strata site"),
    ],
)
def test_the_options_reach_the_test(run, command, function, line):
    samples, subjects, strata = (
        [x[GROUPS == g] for g in (1, 0)] for x in (MATRICES, SUBJECTS, SITES)
    )
    expected = function(*samples, subjects=subjects, strata=strata)
    status, out, _ = run(command, *line.split())
    found = json.loads(out)
    assert (status, found["pvalue"], found["n_units"]) == (0, expected.pvalue, 12)
    assert found["n_resamples"] == 20 * 20


def test_following_the_warnings_removes_a_false_positive(run):
    words = ["adaptive", "named.csv", "--group", "arm"]
    _, out, err = run(*words)
    assert json.loads(out)["pvalue"] < 0.01
    advice = re.findall(r"give (--\w+) (.+)", err)
    assert advice == [("--subject", '"Subject ID"'), ("--strata", "site")]
    _, out, err = run(*words, *(word.strip('"') for pair in advice for word in pair))
    assert json.loads(out)["pvalue"] > 0.05 and err == ""


def test_a_missing_subject_is_refused_with_its_line(run):
    TABLE.astype(object).replace({103: "NA"}).to_csv("gap.csv", index=False)
    status, _, err = run("adaptive", "gap.csv", "--group", "arm", "--subject", "2")
    assert status == 1 and "line 10: no subject in Subject ID" in err


def test_the_advice_of_a_blind_test_is_in_the_commands_terms(run):
    line = ["test", "vowels.csv", "--group", "speaker", "--levels", "1", "3"]
    wt.datasets.copy_examples(".")
    _, out, err = run(*line)
    assert "the command adaptive, or --measure invariant" in err and json.loads(out)["dominant"]
    assert json.loads(out)["no_power"] in err
    _, out, err = run(*line, "--measure", "invariant")
    assert json.loads(out)["pvalue"] < 0.01 and err == ""
