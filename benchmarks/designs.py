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


def draw(design: str, effect: float, rng: np.random.Generator) -> tuple[Array, Array]:
    """Return the site, group and subject of each matrix of three groups, and the matrices."""
    counts, (fewest, most), crossed, _ = DESIGNS[design]
    cells = [
        (site, group, k if crossed else 1000 * group + 100 * site + k)
        for group in range(3)
        for site, sizes in enumerate(counts)
        for k in range(sizes[group])
    ]
    labels = np.repeat(cells, rng.integers(fewest, most + 1, len(cells)), axis=0)
    names, subject = np.unique(labels[:, 2], return_inverse=True)
    roots = np.linalg.cholesky(study.wishart(25, np.eye(2) / 25)(len(names), rng))[subject]
    roots[labels[:, 1] == 1, 0] *= effect
    roots[labels[:, 0] == 1] *= 2**0.5
    nu = 100 if most == 1 else 30
    return labels, roots @ study.wishart(nu, np.eye(2) / nu)(len(labels), rng) @ roots.mT


def one_cell(design: str, has_effect: bool) -> Replication:
    counts, (_, most), crossed, effect = DESIGNS[design]
    declared = {"subjects": 2} if crossed or most > 1 else {}
    declared |= {"strata": 0} if len(counts) > 1 else {}

    def replicate(rng: np.random.Generator) -> dict[str, bool]:
        def run(how: str, tests: Any, labels: Array, matrices: Array, columns: Any) -> None:
            for test in tests:
                groups = [labels[:, 1] == g for g in range(3 if test == "k-sample" else 2)]
                options = {
                    key: [labels[g, k].tolist() for g in groups] for key, k in columns.items()
                }
                samples = [matrices[g] for g in groups]
                result = TESTS[test](*samples, n_resamples=N_RESAMPLES, rng=rng, **options)
                events[f"{how}_{test}"] = result.pvalue <= ALPHA

        events: dict[str, bool] = {}
        labels, matrices = draw(design, effect if has_effect else 1, rng)
        run("declared", TESTS, labels, matrices, declared)
        run("ignored", ["adaptive"], labels, matrices, {})
        if has_effect and most > 1:
            cells, cell = np.unique(labels, axis=0, return_inverse=True)
            means = np.array([matrices[cell == k].mean(axis=0) for k in range(len(cells))])
            run("simple", TESTS, cells, means, declared)
        elif has_effect and len(counts) > 1:
            first = labels[:, 0] == 0
            run("simple", TESTS, labels[first], matrices[first], {})
        return events

    return replicate


def main() -> None:
    cells = {
        (design, what): (one_cell(design, what == "power"), count)
        for what, count in (("power", 500), ("size", 1000))
        for design in DESIGNS
        if (design, what) != ("sites, against", "size")
    }
    run_cells(__doc__, ["design", "measured"], cells)


if __name__ == "__main__":
    main()
