"""From rbim's results.h5 to pandas, and on to a fit with a resampled error.

    python recipe.py runs/demo/results.h5

Import it, or copy it and put your own fit in place of `nu`.
"""

import json
import sys

import h5py
import numpy as np
import pandas as pd


def table(path: str, group: str = "points") -> pd.DataFrame:
    """One group of the file. `.attrs` has the description of each column."""
    with h5py.File(path) as file:
        datasets = dict(file[group])
        frame = pd.DataFrame(
            {name: (d.asstr() if d.dtype == object else d)[:] for name, d in datasets.items()}
        )
        frame.attrs = {name: d.attrs["description"] for name, d in datasets.items()}
    return frame


def pieces(path: str, measure: str = "chain") -> pd.DataFrame:
    """The rows of /parts for one measure, indexed by their point: its parameters, T and M.

    Pieces with the same `randomness` were computed from the same random numbers.
    """
    with h5py.File(path) as file:
        names = ["description", "T", "M", "seed", "independent", "index", "length", "parts"]
        blocks = pd.DataFrame({name: file["blocks"][name][:] for name in names})
    described = table(path, "descriptions").loc[blocks["description"]]
    blocks[["measure", "model"]] = described[["measure", "model"]].to_numpy()
    # Only the last block of a task is shorter than the rest.
    full = blocks.groupby(["measure", "model", "T", "M"])["length"].transform("max")
    blocks["start"] = blocks["index"] * full

    owners = blocks.index.repeat(blocks["parts"])
    parts = table(path, "parts").set_index(owners).join(blocks.drop(columns="length"))
    parts["start"] += parts.groupby(level=0)["length"].cumsum() - parts["length"]
    parts = parts[parts["measure"] == measure].dropna(axis="columns", how="all")
    if parts.empty:
        raise ValueError(f'{path} has no parts with measure = "{measure}"')

    # Points with the same seed and M share their random numbers, unless they are independent.
    parts["own"] = (parts.groupby(["model", "T"]).ngroup() + 1) * parts["independent"]
    parts["randomness"] = parts.groupby(["seed", "M", "own", "start"]).ngroup()
    models = pd.DataFrame([json.loads(model) for model in parts["model"]])
    return parts.reset_index(drop=True).join(models).set_index([*models.columns, "T", "M"])


def resample(parts: pd.DataFrame, column: str, copies: int = 1000) -> pd.DataFrame:
    """A row for each point: the mean of `column` under 0, and resampled copies under 1, 2, ...

    A copy adds up the pieces' deviations with random signs, which is Wu's wild bootstrap. The
    signs belong to the random numbers, so the copies of two points are correlated as they are.
    """
    shape = (parts["randomness"].max() + 1, copies)
    signs = 2 * np.random.default_rng(1).integers(2, size=shape, dtype=np.int8) - 1

    def of_point(own: pd.DataFrame) -> "pd.Series[float]":
        weights = own["length"].to_numpy() / own["length"].sum()
        mean = weights @ own[column].to_numpy()
        deviations = weights * (own[column].to_numpy() - mean)
        # Few pieces scatter too little about their own mean, and a single one gives no error.
        factor = (1 - weights @ weights) ** -0.5 if len(own) > 1 else np.nan
        return pd.Series([mean, *(mean + factor * deviations @ signs[own["randomness"]])])

    return pd.DataFrame(parts.groupby(level=parts.index.names, dropna=False).apply(of_point))


def nu(tension: pd.DataFrame) -> "pd.Series[float]":
    """For one scan across the transition: the slope in p of M·tension grows as M^(1/ν)."""
    widths, slopes = [], []
    for width in tension.index.unique("M"):
        curve = tension[tension.index.get_level_values("M") == width]
        widths.append(width)
        slopes.append(np.polyfit(curve.index.get_level_values("p"), width * curve, 1)[0])
    return pd.Series(1 / np.polyfit(np.log(widths), np.log(np.abs(slopes)), 1)[0])


def main(path: str) -> None:
    """Prints the chains' tensions, and ν from them."""
    print(table(path)[["p", "T", "M", "inv_xi_disorder", "inv_xi_disorder_err"]])
    fitted = nu(resample(pieces(path), "inv_xi_disorder"))
    print(f"nu = {fitted[0]:.4f} +- {fitted[1:].std():.4f}, with no correction to scaling")


if __name__ == "__main__":
    main(sys.argv[1])
