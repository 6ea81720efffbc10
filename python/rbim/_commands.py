"""The commands as functions. A keyword stands for the option of the same name."""

from __future__ import annotations

import json
import os
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _native
from ._messages import InputError, Log
from ._process import STOPPED, command

# These take a while to import, and the command line needs neither.
if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike

File = str | os.PathLike[str]


def run(job: File | Mapping[str, Any], out: File, **options: Any) -> Path:
    """Computes what the folder `out` lacks of a job, as `rbim run` does, and returns that folder.

    `job` is a job file, or a dict of the same shape: {"scan": [{"M": 8, "p": 0.1, ...}]}. The
    options are `threads`, `time_limit`, `stop_file` and `quiet`. After Ctrl-C, or a time limit,
    all finished work is kept, and the same call continues.
    """
    with tempfile.TemporaryDirectory() as folder, Log(verbose=True) as log:
        if isinstance(job, Mapping):
            text, job = _native.job_text(json.dumps(job, default=_listed)), Path(folder, "job.toml")
            job.write_text(text, encoding="utf-8")
        if command(["run", *_words({"out": out, **options}, [job])], log)[0] == STOPPED:
            log("warning: the run stopped with work left; the same call continues it")
    return Path(out)


def read(*inputs: File, measure: str | None = None, **options: Any) -> pd.DataFrame:
    """The table of some runs' folders or results files, as `rbim show --format csv` gives it.

    `.attrs` has the meaning of each column. The options are `where`, `columns` and `spectra`.
    """
    with Log(verbose=True) as log:
        return _frame(_native.table(_words({"measure": measure, **options}, inputs), log))


def resample(
    inputs: File | Iterable[File], column: str, measure: str | None = None, **options: Any
) -> pd.DataFrame:
    """A row for each row of `read`: the value of `column` under 0, and copies of it under 1 to 512.

    The copies of two rows are correlated as their values are, and so are those of two calls on the
    same inputs. Fit each copy, and the scatter of the results is the statistical error. The index
    has the model's parameters, T and M. The option is `where`.
    """
    import pandas as pd

    inputs = [inputs] if isinstance(inputs, str | os.PathLike) else inputs
    with Log(verbose=True) as log:
        words = _words({"measure": measure, **options}, inputs)
        keys, copies = _native.resample(words, column, log)
    return pd.DataFrame(copies, index=pd.MultiIndex.from_frame(_frame(keys)))


def analyze(kind: str, *inputs: File, **options: Any) -> dict[str, Any]:
    """The report of `rbim analyze KIND --json`, as a dict.

    Options are spelt as `min_M=16`, `window=(0.1, 0.12)`, `where=["erasure=0"]` or `out="report"`.
    """
    with Log(verbose=True) as log:
        words = _words({**options, "json": True}, [kind.replace("_", "-"), *inputs])
        return dict(json.loads(command(["analyze", *words], log)[1]))


def exact(bonds: File | ArrayLike, T: float, **options: Any) -> dict[str, Any]:
    """ln Z and the energy of one sample, as `rbim exact` gives them.

    `bonds` is a bond file, or an array with a row i, j, J for each bond of a planar graph; messages
    call its first row line 2. The options are `max_cut`, `torus` and `slice`.
    """
    name, text = (bonds, None) if isinstance(bonds, str | os.PathLike) else ("bonds", _rows(bonds))
    with Log() as log:
        return dict(json.loads(_native.exact(_words({"T": T, **options}, [name]), text, log)))


def _rows(bonds: ArrayLike) -> str:
    import numpy as np

    rows = np.asarray(bonds, dtype=float)
    if rows.ndim != 2 or rows.shape[1] != 3:
        raise InputError(f"bonds: expected rows of i, j and J, not the shape {rows.shape}")
    return "i j J\n" + "".join(f"{i!r} {j!r} {coupling!r}\n" for i, j, coupling in rows.tolist())


def _listed(value: Any) -> Any:
    """What JSON lacks: NumPy's numbers and arrays, and ranges."""
    return value.tolist() if hasattr(value, "tolist") else list(value)


def _words(options: Mapping[str, Any], inputs: Iterable[Any]) -> list[str]:
    """A command line."""
    words = []
    for key, value in options.items():
        if key == "measure" and value is not None:
            value = _native.measure_name(value)
        elif key == "window" and isinstance(value, tuple | list):
            value = ":".join(map(str, value))
        elif key == "time_limit" and isinstance(value, int | float):
            value = f"{round(1000 * value)}ms"
        elif isinstance(value, Mapping):
            value = [f"{column}={wanted}" for column, wanted in value.items()]
        for one in value if isinstance(value, list | tuple) else [value]:
            if one is not None and one is not False:
                words.append("--" + key.replace("_", "-") + ("" if one is True else f"={one}"))
    return [*words, "--", *map(os.fspath, inputs)]


def _frame(columns: Iterable[tuple[str, Any, str]]) -> pd.DataFrame:
    import pandas as pd

    frame = pd.DataFrame({name: values for name, values, _ in columns})
    frame.attrs = {name: meaning for name, _, meaning in columns}
    return frame
