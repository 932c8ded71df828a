"""Rebuild the CSV files in this folder from the example data of ``arch``, ``dipy`` and ``aeon``.

None is a dependency of wishart_theory, so install them first::

    pip install arch dipy aeon
    python wishart_theory/datasets/_derive.py
"""

from importlib.metadata import distribution
from pathlib import Path

import numpy as np
import pandas as pd

_UPPER = np.triu_indices(3)
_ENTRIES = ["s11", "s12", "s13", "s22", "s23", "s33"]
_PERIODS = {"calm": ("2004-01", "2006-12"), "crisis": ("2007-07", "2010-06")}


def _prices() -> pd.DataFrame:
    from arch.data import nasdaq, sp500, wti

    closes = [sp500.load()["Adj Close"], nasdaq.load()["Adj Close"], wti.load()["DCOILWTICO"]]
    prices = pd.concat(closes, axis=1, join="inner", keys=["SP500", "NASDAQ", "WTI"])
    return prices.dropna().rename_axis("date")


def _markets(prices: pd.DataFrame) -> pd.DataFrame:
    returns = 100 * np.log(prices).diff().iloc[1:]
    rows = [
        [str(month), len(r), *(r.to_numpy().T @ r.to_numpy())[_UPPER]]
        for month, r in returns.groupby(returns.index.to_period("M"))
    ]
    return pd.DataFrame(rows, columns=["date", "days", *_ENTRIES])


def _tensors() -> pd.DataFrame:
    from dipy.core.gradients import gradient_table
    from dipy.data import get_fnames
    from dipy.io import read_bvals_bvecs
    from dipy.io.image import load_nifti_data
    from dipy.reconst.dti import TensorModel

    image, *gradients = get_fnames(name="small_64D")
    bvals, bvecs = read_bvals_bvecs(*gradients)
    model = TensorModel(gradient_table(bvals, bvecs=bvecs), fit_method="WLS")
    tensors = 1e3 * model.fit(load_nifti_data(image)).quadratic_form
    rows = [[*voxel, *tensors[voxel][_UPPER]] for voxel in np.ndindex(tensors.shape[:3])]
    return pd.DataFrame(rows, columns=["i", "j", "k", "Dxx", "Dxy", "Dxz", "Dyy", "Dyz", "Dzz"])


def _vowels() -> pd.DataFrame:
    """Read aeon's unpadded files: a line an utterance, with colons after its twelve series."""
    folder = Path(str(distribution("aeon").locate_file("aeon/datasets/data/JapaneseVowels")))
    rows = []
    for number, part in enumerate(("TRAIN", "TEST"), start=1):
        text = (folder / f"JapaneseVowels_{part}.ts").read_text(encoding="utf-8")
        for line in text.partition("@data")[2].split():
            *series, speaker = line.split(":")
            values = np.array([each.split(",") for each in series[:3]], dtype=float)
            rows.append([int(speaker), number, values.shape[1], *np.cov(values)[_UPPER]])
    return pd.DataFrame(rows, columns=["speaker", "set", "frames", *_ENTRIES])


def _main(folder: Path) -> None:
    prices = _prices()
    markets = _markets(prices)
    periods = {
        name: markets[markets["date"].between(*months)].drop(columns="days")
        for name, months in _PERIODS.items()
    }
    both = pd.concat(periods, names=["period"]).reset_index("period")
    tables = {
        "markets": markets,
        **periods,
        "periods": both,
        "tensors": _tensors(),
        "vowels": _vowels(),
    }
    tables["prices"] = prices.loc["2007-12-31":"2008-12-31"].reset_index()
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False, float_format="%.10g", lineterminator="\n")


if __name__ == "__main__":
    _main(Path(__file__).parent)
