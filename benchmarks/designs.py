"""The size and the power of each test under each design.

A subject's mean is Wishart with 25 degrees of freedom, and each of its 2 x 2 matrices is Wishart
about that mean with 30 (100 for a single matrix a visit). The second site doubles every matrix,
and holds most of the second group. The effect raises the first variable's amplitude in the second
group; "against" lowers it, so that it runs against the site's.

``declared`` gives the test the design. ``ignored`` withholds it. ``simple`` is the usual way round
a design: the same test on each subject's mean matrix in each group, or on the first site alone.
The k-sample test has a third group, which is like the first.

Run it with ``python -m benchmarks.designs --out FILE.csv``, again to resume.
`wishart_theory.study.stored_designs` returns the stored result.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import wishart_theory as wt
from wishart_theory import study
from wishart_theory._support import Array

from .cells import ALPHA, N_RESAMPLES, Replication, run_cells

TESTS: dict[str, Callable[..., Any]] = {
    "paper": wt.two_sample_test,
    "invariant": partial(wt.two_sample_test, measure="invariant"),
    "adaptive": wt.adaptive_test,
    "laplace": wt.laplace_test,
    "local": wt.local_differences,
    "k-sample": wt.k_sample_test,
}
#: Subjects by site and group, the range of a subject's matrices in a group, whether the groups
#: share their subjects, and the effect.
DESIGNS: dict[str, tuple[list[list[int]], tuple[int, int], bool, float]] = {
    "epochs": ([[10, 12, 9]], (2, 7), False, 1.25),
    "pairs": ([[15, 15, 15]], (1, 1), True, 1.1),
    "paired epochs": ([[10, 10, 10]], (1, 4), True, 1.17),
    "sites": ([[24, 8, 16], [8, 24, 10]], (1, 1), False, 1.17),
    "sites, against": ([[24, 8, 16], [8, 24, 10]], (1, 1), False, 1 / 1.17),
    "epochs in sites": ([[9, 4, 6], [4, 9, 5]], (2, 5), False, 1.3),
}


def draw(
    design: str, groups: int, effect: float, rng: np.random.Generator
) -> tuple[pd.DataFrame, Array]:
    """Return a row of labels for each matrix, and the matrices."""
    counts, (fewest, most), crossed, _ = DESIGNS[design]
    cells = [
        (site, group, f"{site} {'' if crossed else group} {k}")
        for group in range(groups)
        for site, sizes in enumerate(counts)
        for k in range(sizes[group])
    ]
    repeats = rng.integers(fewest, most + 1, len(cells))
    table = pd.DataFrame(
        np.repeat(np.array(cells, object), repeats, 0), columns=["site", "group", "who"]
    )
    subject, names = pd.factorize(table.who)
    roots = np.linalg.cholesky(study.wishart(25, np.eye(2) / 25)(len(names), rng))[subject]
    roots[table.group == 1, 0] *= effect
    roots[table.site == 1] *= 2**0.5
    nu = 100 if most == 1 else 30
    return table, roots @ study.wishart(nu, np.eye(2) / nu)(len(table), rng) @ roots.swapaxes(1, 2)


def rejects(
    test: str, table: pd.DataFrame, matrices: Array, options: dict[str, str], rng: Any
) -> bool:
    """Run a test. `options` names the column for each of its design's keywords."""
    groups = [(table.group == g).to_numpy() for g in range(table.group.max() + 1)]
    design = {key: [table[column].to_numpy()[g] for g in groups] for key, column in options.items()}
    samples = [matrices[g] for g in groups]
    return TESTS[test](*samples, n_resamples=N_RESAMPLES, rng=rng, **design).pvalue <= ALPHA


def one_cell(design: str, test: str, has_effect: bool) -> Replication:
    counts, (_, most), crossed, effect = DESIGNS[design]
    options = {"subjects": "who"} if crossed or most > 1 else {}
    options |= {"strata": "site"} if len(counts) > 1 else {}

    def replicate(rng: np.random.Generator) -> dict[str, bool]:
        table, matrices = draw(design, 2 + (test == "k-sample"), effect if has_effect else 1, rng)
        events = {"declared": rejects(test, table, matrices, options, rng)}
        if test == "adaptive":
            events["ignored"] = rejects(test, table, matrices, {}, rng)
        if has_effect and most > 1:
            cell = table.groupby(["group", "who"], sort=False).ngroup().to_numpy()
            means = np.array([matrices[cell == k].mean(axis=0) for k in range(cell.max() + 1)])
            events["simple"] = rejects(test, table.drop_duplicates(), means, options, rng)
        elif has_effect and len(counts) > 1:
            first = (table.site == 0).to_numpy()
            events["simple"] = rejects(test, table[first], matrices[first], {}, rng)
        return events

    return replicate


def main() -> None:
    cells = {
        (design, test, what): (one_cell(design, test, what == "power"), count)
        for what, count in (("power", 500), ("size", 1000))
        for design in DESIGNS
        for test in TESTS
        if (design, what) != ("sites, against", "size")
    }
    run_cells(__doc__, ["design", "test", "measured"], cells)


if __name__ == "__main__":
    main()
