"""The pool of chi-square pairs against C++, and the samplers that draw from it."""

import json
from pathlib import Path

import numpy as np
import pytest

from wishart_theory import study
from wishart_theory.study import _seed_pool

REFERENCE = json.loads((Path(__file__).parents[1] / "data/seed_pool.json").read_text())


@pytest.mark.parametrize("nu", REFERENCE["by_df"])
def test_the_pool_matches_the_reference_values(nu):
    pairs, expected = _seed_pool.chi_square_pairs(int(nu)), REFERENCE["by_df"][nu]
    assert pairs.shape == (REFERENCE["seeds"], 2)
    np.testing.assert_allclose(pairs[:3], expected["first_three"], rtol=1e-12)
    np.testing.assert_allclose(pairs[-1], expected["last"], rtol=1e-12)
    np.testing.assert_allclose(pairs.mean(axis=0), expected["means"], rtol=1e-12)


@pytest.mark.parametrize("nu", [2.9, np.inf, np.nan])
def test_unsupported_degrees_of_freedom_are_refused(nu):
    with pytest.raises(ValueError, match="at least 3"):
        _seed_pool.chi_square_pairs(nu)


@pytest.mark.parametrize("name", ["N1", "N2"])
def test_a_matrix_takes_both_variates_from_one_seed(name):
    draws = _seed_pool.configurations()[name].first(50, 0)
    nu, standard = (5, 5 * draws) if name == "N1" else (8, np.linalg.inv(draws / 5))
    pairs = np.linalg.cholesky(standard)[:, [0, 1], [0, 1]] ** 2
    gaps = np.abs(pairs[:, None] - _seed_pool.chi_square_pairs(nu)).max(axis=2)
    assert gaps.min(axis=1).max() < 1e-9


def test_only_the_wishart_samplers_change():
    design = _seed_pool.configurations()
    assert set(study.CONFIGURATIONS) - set(design) == {"N3", "A6", "A7", "A8", "A11", "A15"}
    for name, laws in design.items():
        assert repr(laws).replace("pool_", "") == repr(study.CONFIGURATIONS[name])


def test_the_stored_run_replays():
    """The expected bandwidths are the first two of each cell in the stored run's checkpoint."""
    design = {name: _seed_pool.configurations()[name] for name in ("A3", "A12")}
    outcomes = study.run_replications(design, sizes=[(20, 20)], replications=2)
    np.testing.assert_allclose(outcomes.b_lscv, [0.123706, 0.142287, 0.283800, 0.128878], rtol=2e-5)
    np.testing.assert_allclose(outcomes.b_lcv, [0.229435, 0.116329, 0.218877, 0.115363], rtol=2e-5)


def test_the_stored_run_is_complete_and_fits_the_paper():
    table = _seed_pool.stored_tables()
    assert list(table.config) == list(np.repeat(list(_seed_pool.configurations()), 2))
    assert (table[["replications", "n_resamples", "seed"]] == [20_000, 2499, 0]).all(axis=None)
    assert study.compare_with_paper(table).z.abs().max() < 4
