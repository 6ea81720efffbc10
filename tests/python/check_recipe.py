"""Checks python/recipe.py against rbim's own numbers, in the current folder.

tests/cli/python.rs runs it, with the program as its argument.
"""

import contextlib
import io
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
from numpy.testing import assert_allclose, assert_array_equal

import recipe

TENSION = "inv_xi_disorder"
SCAN = """
[[scan]]
name = "ν, first look"
M = [4, 6, 8]
p = [0.100, 0.109, 0.118]
T = "nishimori"
L = 1e5
"""
OTHER_MEASURES = """
[[scan]]
measure = "along"
M = 4
p = 0.1
T = 1.2
samples = 10
"""


def rbim(*arguments):
    return subprocess.run([sys.argv[1], *arguments], check=True, stdout=subprocess.PIPE).stdout


def run(name, job):
    Path(f"{name}.toml").write_text(job, encoding="utf-8")
    rbim("run", f"{name}.toml", "--out", name, "--quiet")
    return f"{name}/results.h5"


def shown(path, *options):
    csv = rbim("show", path, "--format", "csv", *options)
    return pd.read_csv(io.BytesIO(csv), float_precision="round_trip")


def errors(copies):
    return copies.drop(columns=0).std(axis="columns").to_numpy()


def every_dataset_has_a_description(path):
    def check(name, item):
        if isinstance(item, h5py.Dataset):
            text = item.attrs["description"]
            # A dataset that nobody described would get the words that are meant for parts.
            assert text and (name.startswith("parts/") or "each part" not in text), name

    with h5py.File(path) as file:
        file.visititems(check)


def the_table_is_that_of_show(path):
    table, expected = recipe.table(path), shown(path)
    assert_array_equal(table[expected.columns], expected)
    assert set(table["scan"]) == {"ν, first look"}
    assert "tension" in table.attrs[TENSION]


def the_copies_have_the_means_and_errors_of_show(path, measure, column):
    copies = recipe.resample(recipe.pieces(path, measure), column)
    expected = shown(path, "--measure", measure)
    assert_allclose(copies[0], expected[column], rtol=1e-11)
    # An error from some 70 pieces is itself uncertain by a tenth.
    ratios = errors(copies) / expected[f"{column}_err"]
    assert_allclose(ratios, 1, atol=0.3)
    assert_allclose(ratios.mean(), 1, atol=0.15)


def the_fit_is_that_of_the_table(path):
    curves = shown(path).groupby("M")
    slopes = [-width * np.polyfit(rows["p"], rows[TENSION], 1)[0] for width, rows in curves]
    expected = 1 / np.polyfit(np.log([4, 6, 8]), np.log(slopes), 1)[0]
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        recipe.main(path)
    assert f"nu = {expected:.4f} +- 0." in printed.getvalue(), printed.getvalue()


def the_error_of_a_difference_is_its_scatter_over_seeds(independent):
    """Close points that share their bonds differ by far less than their errors."""
    job = f"""[[scan]]
        M = 4
        p = [0.100, 0.101]
        T = 1
        L = 1e4
        seed = {list(range(1, 101))}
        independent = {independent}"""
    path = run(independent, job)
    parts = recipe.pieces(path)
    error = errors(recipe.resample(parts, TENSION).diff())[1]
    with h5py.File(path) as file:
        # Each task is one block, and the tension follows its two spectra and their first sum.
        by_seed = file["blocks/mean"][:][file["blocks/start"][:] + 9].reshape(2, 100)
    assert_allclose(error, np.diff(by_seed, axis=0).std(ddof=1) / 10, rtol=0.22)
    share = error / np.hypot(*shown(path)[f"{TENSION}_err"])
    assert 0.9 < share < 1.1 if independent == "true" else share < 0.4, share


def pieces_are_matched_by_their_slices_across_blocks_and_lengths():
    scan = "[[scan]]\nM = 4\np = {}\nT = 1\nL = {}\n"
    parts = recipe.pieces(run("long", scan.format(0.1, 6e5) + scan.format(0.11, 1.2e6)))
    shorter, longer = parts.loc[0.1], parts.loc[0.11]
    assert longer["index"].max() == 2
    assert_array_equal(longer["start"], longer["length"].cumsum() - longer["length"])
    assert_array_equal(shorter["randomness"], longer["randomness"].iloc[: len(shorter)])


def spans_are_matched_across_lengths_too():
    scan = "[[scan]]\nM = 2\np = {}\nT = 1.5\nL = {}\n"
    path = run("spans", scan.format(0.3, 70 * 2**19) + scan.format(0.31, 140 * 2**19))
    parts = recipe.pieces(path)
    shorter, longer = parts.loc[0.3], parts.loc[0.31]
    assert (shorter["length"].max(), longer["length"].max()) == (2**20, 2**21)
    assert_array_equal(shorter["randomness"], longer["randomness"].iloc[: len(shorter)])
    the_copies_have_the_means_and_errors_of_show(path, "chain", TENSION)


results = run("scan", SCAN + OTHER_MEASURES)
every_dataset_has_a_description(results)
the_table_is_that_of_show(results)
the_copies_have_the_means_and_errors_of_show(results, "chain", TENSION)
the_fit_is_that_of_the_table(results)
the_error_of_a_difference_is_its_scatter_over_seeds("false")
the_error_of_a_difference_is_its_scatter_over_seeds("true")
pieces_are_matched_by_their_slices_across_blocks_and_lengths()
spans_are_matched_across_lengths_too()
