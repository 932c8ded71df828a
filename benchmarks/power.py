"""The power of `adaptive_test`, beside the paper's tests and two of hyppo's.

The paper's 20 configurations were used in designing the adaptive test, along with 33 others at
d = 3, 5 and 10, on other random numbers. `HELD_OUT` was not: its laws were written after the
design was fixed, and their effect sizes were checked with the other five tests only. The
paper's three tests are run on `HELD_OUT` alone, since its Table 1 covers the rest.

hyppo's MMD and energy tests are applied to matrix logarithms. Its own permutation loop is too
slow for a study, so its statistics are computed here for all relabellings at once, and checked
against hyppo's values before each run. Both are calibrated by permutation, never by hyppo's
chi-square shortcut.

Run it with ``python -m benchmarks.power --out FILE.csv``; it needs the ``bench`` extra.
`wishart_theory.study.stored_power` returns the stored result.
"""

import argparse
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial.distance import pdist, squareform

import wishart_theory as wt
from wishart_theory import study
from wishart_theory._support import Array
from wishart_theory.design import Labels, Relabellings, Seed
from wishart_theory.kernels.adaptive import u_centre

Law = Callable[[int, Any], Array]


def matrix_function(function: Callable[[Array], Array], matrices: Array) -> Array:
    values, vectors = np.linalg.eigh(matrices)
    return vectors * function(values)[:, None] @ vectors.swapaxes(1, 2)


def log_vectors(matrices: Array) -> Array:
    return matrix_function(np.log, matrices).reshape(len(matrices), -1)


def hyppo_statistics(kind: str, vectors: Array, labels: Labels) -> Array:
    """hyppo's unbiased ``MMD`` or ``Energy`` statistic for each row of 0/1 labels."""
    distances = pdist(vectors)
    if kind == "mmd":
        distances = 1 - np.exp(-((distances / np.median(distances)) ** 2) / 2)
    centred, z = u_centre(squareform(distances)), labels.astype(float)
    products = -2 * np.vecdot(z @ centred, z)
    n = len(vectors)
    balance = 2 * (z[0].mean() * (1 - z[0].mean())) ** 2
    if kind == "energy":
        return products / (n * (n - 3) * balance)
    label_norm = np.linalg.norm(u_centre(np.abs(z[0] - z[0, :, None])))
    return products * balance / (np.linalg.norm(centred) * label_norm)


def hyppo_test(kind: str) -> Callable[..., float]:
    def test(x: Array, y: Array, *, n_resamples: int, rng: Seed) -> float:
        relabellings = Relabellings((len(x), len(y)), n_resamples, rng)
        labels = np.vstack([relabellings.observed, *relabellings.batches()])
        values = hyppo_statistics(kind, log_vectors(np.concatenate([x, y])), labels)
        return relabellings.pvalue(int((values[1:] >= values[0] - 1e-12).sum()))

    return test


def check_against_hyppo() -> None:
    """Raise unless observed and relabelled statistics agree with hyppo's to eight digits."""
    from hyppo.ksample import MMD, Energy

    rng = np.random.default_rng(0)
    for first, second, _ in (study.CONFIGURATIONS["A2"], HELD_OUT["H3"]):
        vectors = log_vectors(np.concatenate([first(20, rng), second(30, rng)]))
        relabellings = Relabellings((20, 30), 5, rng)
        labels = np.vstack([relabellings.observed, *relabellings.batches()])
        for kind, test in (("mmd", MMD), ("energy", Energy)):
            theirs = [test().statistic(vectors[z == 0], vectors[z == 1]) for z in labels]
            np.testing.assert_allclose(hyppo_statistics(kind, vectors, labels), theirs, rtol=1e-8)


def wishart(nu: float, mean: Array) -> Law:
    return study.wishart(nu, mean / nu)


def equicorrelated(d: int, correlation: float) -> Array:
    return (1 - correlation) * np.eye(d) + correlation


def log_normal(d: int, first_spread: float) -> Law:
    """exp(S) for a symmetric Gaussian S, whose first diagonal entry is stretched."""

    def draw(n: int, rng: Any) -> Array:
        noise = 0.2 * rng.standard_normal((n, d, d))
        noise[:, 0, 0] *= first_spread
        return matrix_function(np.exp, noise + noise.swapaxes(1, 2))

    return draw


def turned(d: int, degrees: float) -> Law:
    """A Wishart law whose mean has one long axis, at this angle to the first coordinate."""
    axis = np.zeros(d)
    axis[:2] = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return wishart(12, np.eye(d) + 3 * np.outer(axis, axis))


def noncentral(d: int, nu: int, share: float) -> Law:
    """A noncentral Wishart law with mean I, of which `share` comes from the noncentrality."""

    def draw(n: int, rng: Any) -> Array:
        vectors = np.sqrt((1 - share) / nu) * rng.standard_normal((n, d, nu))
        vectors += np.sqrt(share) * np.eye(d, nu)
        return vectors @ vectors.swapaxes(1, 2)

    return draw


def correlations(law: Law) -> Law:
    def draw(n: int, rng: Any) -> Array:
        matrices = law(n, rng)
        spreads = np.sqrt(matrices.diagonal(axis1=1, axis2=2))
        return matrices / spreads[:, :, None] / spreads[:, None, :]

    return draw


def shrunk(d: int, nu: float, amount: float) -> Law:
    law = wishart(nu, np.eye(d))
    return lambda n, rng: (1 - amount) * law(n, rng) + amount * np.eye(d)


def one_pair(d: int, correlation: float) -> Array:
    mean = np.eye(d)
    mean[0, 1] = mean[1, 0] = correlation
    return mean


HELD_OUT: dict[str, Any] = {
    "N4": (*[wishart(12, np.eye(5))] * 2, "Wishart null"),
    "N5": (*[study.sample_covariance("student", df=3, size=12, d=5)] * 2, "Heavy-tail null"),
    "H1": (
        study.inverse_wishart(12, 7 * equicorrelated(4, 0.2)),
        study.inverse_wishart(12, 7 * equicorrelated(4, 0.35)),
        "Inverse Wishart correlation",
    ),
    "H2": (log_normal(4, 1), log_normal(4, 2.5), "One log-variance more variable"),
    "H3": (turned(6, 0), turned(6, 11), "Main axis turned"),
    "H4": (noncentral(6, 12, 0), noncentral(6, 12, 0.45), "Noncentral, same mean"),
    "H5": (
        study.sample_covariance("gaussian", size=10, d=6),
        study.sample_covariance("uniform", size=10, d=6),
        "Gaussian versus uniform",
    ),
    "H6": (
        correlations(wishart(20, np.eye(8))),
        correlations(wishart(20, one_pair(8, 0.25))),
        "Correlation matrices, one pair",
    ),
    "H7": (shrunk(8, 12, 0), shrunk(8, 12, 0.03), "Shrinkage"),
    "H8": (wishart(30, np.eye(12)), wishart(30, np.eye(12) + 0.04), "Weak common factor"),
}
RIVALS = {"mmd": hyppo_test("mmd"), "energy": hyppo_test("energy")}
TESTS: dict[str, Any] = {"adaptive": wt.adaptive_test, **RIVALS}
PAPER_TESTS = {name: name for name in ("lscv", "lcv", "laplace")}
PARTS: dict[str, Any] = {
    "paper": (study.CONFIGURATIONS, [(20, 20), (50, 50)], TESTS),
    "held-out": (HELD_OUT, [(20, 30)], TESTS | PAPER_TESTS),
}


def compare(checkpoints: Path | None = None, **options: Any) -> pd.DataFrame:
    """Return one row per cell. `options` are those of `study.run_study`."""
    tables = []
    for part, (configurations, sizes, tests) in PARTS.items():
        checkpoint = checkpoints / f"{part}.checkpoint" if checkpoints else None
        table = study.run_study(
            configurations, sizes=sizes, tests=tests, checkpoint=checkpoint, **options
        )
        laws = [configurations[name] for name in table.config]
        table["d"] = [law[0](1, np.random.default_rng(0)).shape[-1] for law in laws]
        tables.append(table.assign(part=part, feature=[law[2] for law in laws]))
    table = pd.concat(tables, ignore_index=True)
    rates = [f"reject_{name}" for name in TESTS | PAPER_TESTS]
    settings = ["replications", "n_resamples", "alpha", "seed"]
    return table[["config", "n1", "n2", "d", "part", "feature", *rates, *settings]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--replications", type=int, default=5000)
    parser.add_argument("--n-resamples", type=int, default=199)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--checkpoints", type=Path, help="a folder, to make the run resumable")
    options = vars(parser.parse_args())
    out = options.pop("out")
    if not out.parent.is_dir():
        parser.error(f"there is no folder {out.parent}")
    check_against_hyppo()
    table = compare(progress=True, **options)
    command = (
        "python -m benchmarks.power --replications {replications} --n-resamples {n_resamples} "
        "--seed {seed} --out power.csv"
    ).format(**options)
    study.write_table(
        table.assign(version=wt.__version__, hyppo=version("hyppo"), command=command), out
    )


if __name__ == "__main__":
    main()
