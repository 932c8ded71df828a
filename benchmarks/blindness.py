"""The paper's test, the invariant one and the adaptive one on the same data, and their warnings.

The paper's 20 configurations are run at equal and at unequal sizes. The other cells are Wishart
laws whose means are I and a matrix with one common correlation. A miss is a data set on which the
adaptive test rejects at 5% and the other does not.

Run it with ``python -m benchmarks.blindness --out FILE.csv``, again to resume.
`wishart_theory.study.stored_blindness` returns the stored result.
"""

import numpy as np

import wishart_theory as wt
from wishart_theory import study

from .cells import ALPHA, N_RESAMPLES, Replication, run_cells
from .power import Law, equicorrelated, wishart

#: Dimension, degrees of freedom, the second mean's correlation, and the sizes.
WISHART_CELLS = {
    "regular null": (2, 30, 0.0, 45, 55),
    "regular": (2, 30, 0.1, 45, 55),
    "d3": (3, 8, 0.3, 20, 40),
    "d5 equal": (5, 12, 0.25, 30, 30),
    "d5": (5, 12, 0.25, 25, 30),
    "d20": (20, 60, 0.08, 25, 30),
}


def three_tests(first: Law, second: Law, n1: int, n2: int) -> Replication:
    def replicate(rng: np.random.Generator) -> dict[str, bool]:
        x, y = first(n1, rng), second(n2, rng)
        found = wt.adaptive_test(x, y, n_resamples=N_RESAMPLES, rng=rng).pvalue <= ALPHA
        events = {"reject_adaptive": found}
        for measure in ("lebesgue", "invariant"):
            result = wt.two_sample_test(x, y, measure=measure, n_resamples=N_RESAMPLES, rng=rng)
            missed, warned = found and result.pvalue > ALPHA, result.no_power is not None
            events |= {
                f"reject_{measure}": result.pvalue <= ALPHA,
                f"warn_{measure}": warned,
                f"miss_{measure}": missed,
                f"warned_miss_{measure}": missed and warned,
            }
        return events

    return replicate


def main() -> None:
    cells = {}
    for name, (d, nu, correlation, n1, n2) in WISHART_CELLS.items():
        laws = wishart(nu, np.eye(d)), wishart(nu, equicorrelated(d, correlation))
        cells[name, d, n1, n2] = three_tests(*laws, n1, n2), 500
    for name, (first, second, _) in study.CONFIGURATIONS.items():
        for n1, n2 in (50, 50), (40, 60):
            cells[name, 2, n1, n2] = three_tests(first, second, n1, n2), 500
    run_cells(__doc__, ["config", "d", "n1", "n2"], cells)


if __name__ == "__main__":
    main()
