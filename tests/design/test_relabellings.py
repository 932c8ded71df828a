import itertools

import numpy as np
import pytest
from scipy import stats

from wishart_theory.design import Relabellings, observed_labels, random_labels


def rows(relabellings, size=None):
    return [tuple(row) for batch in relabellings.batches(size) for row in batch.tolist()]


@pytest.mark.parametrize("sizes", [(3, 3), (1, 5), (4, 2), (2, 3, 1)])
def test_enumeration_yields_each_allocation_once(sizes):
    expected = sorted(set(itertools.permutations(observed_labels(sizes).tolist())))
    relabellings = Relabellings(sizes, len(expected), rng=0)
    assert relabellings.exact
    assert sorted(rows(relabellings, 7)) == expected
    assert not Relabellings(sizes, len(expected) - 1, rng=0).exact
    assert Relabellings(sizes, np.inf, rng=0).count == len(expected)


class CoarseKeys(np.random.Generator):
    """Keys with three bits, so that ties are the rule."""

    def integers(self, *args, **kwargs):
        keys = super().integers(*args, **kwargs)
        keys.view(np.uint8)[...] &= np.resize(np.uint8([7, 0, 0, 0]), keys.view(np.uint8).shape)
        return keys


@pytest.mark.parametrize("generator", [np.random.Generator, CoarseKeys])
def test_random_allocations_are_uniform(generator):
    labels = random_labels((2, 1, 2), 30_000, generator(np.random.PCG64(0)))
    assert (np.sort(labels, axis=1) == [0, 0, 1, 2, 2]).all()
    counts = np.unique(labels, axis=0, return_counts=True)[1]
    assert len(counts) == 30
    assert stats.chisquare(counts).pvalue > 1e-5


def test_blocks_move_whole_and_leftovers_stay():
    assert sorted(rows(Relabellings((5, 3), 99, rng=0, block_size=2))) == [
        (0, 0, 0, 0, 0, 1, 1, 1),
        (0, 0, 1, 1, 0, 0, 0, 1),
        (1, 1, 0, 0, 0, 0, 0, 1),
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_resamples": 0}, "n_resamples"),
        ({"n_resamples": 9.5}, "n_resamples"),
        ({"n_resamples": np.inf}, "past the limit"),
        ({"block_size": 0}, "block_size"),
        ({"block_size": 41}, "longer than a sample of 40"),
        ({"rng": -1}, "rng must be"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        Relabellings((40, 50), **{"n_resamples": 99, "rng": 0} | options)
