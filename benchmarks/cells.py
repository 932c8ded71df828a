"""Run a simulation cell by cell, resumably, into a table that the package stores."""

import argparse
import warnings
import zlib
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from wishart_theory import study

#: One replication: it returns whether each named event happened.
Replication = Callable[[np.random.Generator], Mapping[str, bool]]

N_RESAMPLES, ALPHA = 199, 0.05


def run_cells(
    description: str, keys: list[str], cells: Mapping[tuple, tuple[Replication, int]]
) -> None:
    """Write each event's percentage, for each cell of `cells` that ``--out`` does not yet hold.

    A cell is named by its values of `keys`, and has a number of replications and its own stream.
    """
    parser = argparse.ArgumentParser(description=description.partition("\n")[0])
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    rows = pd.read_csv(options.out).to_dict("records") if options.out.exists() else []
    if any(row["seed"] != options.seed for row in rows):
        parser.error(f"{options.out} was run with another seed")
    done = {tuple(row[key] for key in keys) for row in rows}
    with threadpool_limits(1), warnings.catch_warnings(action="ignore", category=UserWarning):
        for name in tqdm([name for name in cells if name not in done]):
            replicate, count = cells[name]
            rng = np.random.default_rng([options.seed, zlib.crc32(repr(name).encode())])
            rates = 100 * pd.DataFrame([replicate(rng) for _ in range(count)]).mean()
            settings = {"replications": count, "n_resamples": N_RESAMPLES, "seed": options.seed}
            rows.append(dict(zip(keys, name, strict=True)) | rates.round(3).to_dict() | settings)
            study.write_table(
                pd.DataFrame(rows).drop(columns="format", errors="ignore"), options.out
            )
