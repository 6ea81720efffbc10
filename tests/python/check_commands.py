"""Checks the package's commands against the program, in the current folder.

tests/cli/python.rs runs it, with the program as its argument.
"""

import io
import json
import os
import signal
import subprocess
import sys
import threading
import time
import warnings
from contextlib import contextmanager
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
from numpy.testing import assert_allclose, assert_array_equal

import rbim

STRIPS = {"M": np.array([4, 6]), "p": [0.1, 0.101], "T": "nishimori"}
JOB = {
    "scan": [
        {**STRIPS, "L": 1e5, "name": 'a "ν", b'},
        {**STRIPS, "L": 1e5, "measure": "free-energy"},
        {"code": "toric", "d": range(3, 6, 2), "p": [0.1, 0.101, 0.5], "samples": 4000},
        {**STRIPS, "measure": "correlations", "samples": 40, "seed": range(1, 25)},
        {**STRIPS, "measure": "along", "samples": 40, "seed": range(1, 25)},
    ]
}
COLUMNS = {
    "chain": "inv_xi_disorder",
    "free_energy": "free_energy",
    "codes": "failure_rate",
    "correlations": "spin_log",
    "along": "spin_moment",
}


def program(*arguments):
    return subprocess.run([sys.argv[1], *arguments], capture_output=True, text=True, check=False)


@contextmanager
def raises(kind, words=""):
    try:
        yield
    except kind as error:
        assert words in str(error), error
    else:
        raise AssertionError(f"no {kind} with {words}")


def check_tables():
    out = rbim.run(JOB, "-run", threads=1, quiet=True)
    with h5py.File(out / "results.h5") as file:
        assert_array_equal(file["codes/T"], rbim.read(out, measure="code")["T"])
        meaning = file["points/inv_xi"].attrs["description"]
    assert rbim.read(out).attrs["inv_xi"] == meaning
    for spelling, column in COLUMNS.items():
        table = rbim.read(out / "results.h5", measure=spelling)
        name = spelling.replace("_", "-").replace("codes", "code")
        text = program("show", "./-run", "--measure", name, "--format", "csv").stdout
        shown = pd.read_csv(io.StringIO(text))
        assert list(table) == list(shown)
        pd.testing.assert_frame_equal(
            table.select_dtypes("number"), shown[list(table.select_dtypes("number"))]
        )

        copies = rbim.resample(out, column, measure=spelling)
        assert_array_equal(copies[0], table[column])
        assert_array_equal(copies.index.get_level_values("M"), table["M"])
        noisy = (table["p"] < 0.5).to_numpy()
        ratios = copies.iloc[noisy, 1:].std(axis=1).to_numpy() / table[column + "_err"][noisy]
        assert 0.8 < ratios.median() < 1.2, (spelling, ratios)
        # The same random numbers at nearly the same p, and other ones at another size.
        first = copies[noisy].groupby(level=["p", "M"]).head(1).sort_index(level=["p", "M"])
        correlations = np.corrcoef(first.iloc[:, 1:])[0]
        assert abs(correlations[1]) < 0.2 and correlations[2] > 0.6, (spelling, correlations)
    assert rbim.read(out, where={"M": 4}, columns=["scan", "M"])["scan"][0] == 'a "ν", b'


def check_analysis():
    scan = {"code": "planar", "d": [5, 7, 9, 13], "samples": 4000}
    scan["p"] = {"from": 0.09, "to": 0.13, "count": 7}
    rbim.run({"scan": [scan]}, "scan", threads=1, quiet=True)
    shown = program("analyze", "threshold", "scan", "--json", "--window=0.09:0.124")
    assert rbim.analyze("threshold", "scan", window=(0.09, 0.124)) == json.loads(shown.stdout)


def check_exact():
    rows = [[10, 20, 1], [20, 70, 1], [70, 10, -1]]
    found = rbim.exact(rows, T=0.5)
    assert_allclose(found["ln_z"], np.log(6 * np.exp(2) + 2 * np.exp(-6)), rtol=1e-14)
    np.savetxt("bonds", rows)
    assert (
        found
        == rbim.exact(Path("bonds"), 0.5)
        == json.loads(program("exact", "bonds", "--T=0.5").stdout)
    )
    assert rbim.exact(-np.array(rows) * [-1, -1, 1], 0.5, max_cut=True)["ln_z"] == found["ln_z"]


def check_messages():
    Path("job.toml").write_text("[[scan]]\nM = 8\np = 2\nT = 1\nL = 10")
    for call, arguments in [
        (lambda: rbim.run("job.toml", "none"), "run job.toml --out none"),
        (lambda: rbim.read("none"), "show none"),
        (lambda: rbim.read("scan", columns="x"), "show scan --columns x --format csv"),
        (lambda: rbim.analyze("nishimori", "none"), "analyze nishimori none"),
        (lambda: rbim.exact("bonds", 0.001), "exact bonds --T 0.001"),
    ]:
        ended = program(*arguments.split())
        assert ended.returncode == 2
        with raises(rbim.InputError, ended.stderr.split("error: ")[1].strip()):
            call()
    for call, words in [
        (lambda: rbim.analyze("threshold", "scan", colour=1), "--colour"),
        (lambda: rbim.read("scan", measure="none"), "free-energy"),
        (lambda: rbim.resample("scan", "samples"), "not a measured column"),
        (lambda: rbim.exact([1, 2, 3], 1), "shape"),
    ]:
        with raises(ValueError, words):
            call()
    rare = {"scan": [{"code": "planar", "d": 9, "p": 0.001, "samples": 100}]}
    for call in [lambda: rbim.run(rare, "rare", quiet=True), lambda: rbim.read("rare")]:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            call()
        (warning,) = caught
        assert warning.category is rbim.ResultWarning and warning.filename == __file__
        assert str(warning.message) in program("show", "rare").stderr


def interrupted(call, is_ready):
    """Another thread sends Ctrl-C, which it can only if the call has released the interpreter."""

    def interrupt():
        while not is_ready():
            time.sleep(0.05)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt, daemon=True).start()
    with raises(KeyboardInterrupt):
        call()


def check_interruptions():
    signal.signal(signal.SIGINT, signal.default_int_handler)
    endless = {"scan": [{"code": "planar", "d": 5, "p": 0.1, "samples": 1e12}]}

    def has_results():
        return "planar" in program("show", "endless").stdout

    interrupted(lambda: rbim.run(endless, "endless", threads=1), has_results)
    done = rbim.read("endless")["samples"][0]
    rbim.run(endless, "endless", threads=1, time_limit=0.1)
    assert 0 < done <= rbim.read("endless")["samples"][0]

    # This would take many minutes.
    Path("cold").write_text(program("bonds", "--p=0.5", "--M=200", "--L=200", "--seed=1").stdout)
    start = time.process_time()
    interrupted(lambda: rbim.exact("cold", 0.011), lambda: time.process_time() > start + 0.5)


warnings.simplefilter("ignore", rbim.ResultWarning)
check_tables()
check_analysis()
check_exact()
check_messages()
check_interruptions()
version = subprocess.run(
    [sys.executable, "-m", "rbim", "--version"], capture_output=True, text=True
)
assert version.stdout == program("--version").stdout == f"rbim {rbim.__version__}\n"
