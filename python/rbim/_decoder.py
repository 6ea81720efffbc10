"""The decoder on NumPy's arrays, and as sinter wants it."""

from __future__ import annotations

import os
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, overload

from . import _native
from ._messages import InputError, Log

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

    Bits = NDArray[np.uint8]
    WithOdds = tuple[Bits, NDArray[np.float64]]


class Decoder:
    """The maximum-likelihood decoder of a planar error model.

    Make one with `from_detector_error_model` or `from_check_matrix`. It has the attributes
    `num_detectors`, `num_observables` and `num_errors`.
    """

    def __init__(self, name: str, text: bytes) -> None:
        self._source = name, text
        self._native = _native.Decoder(name, text)
        sizes = self._native.sizes()
        self.num_detectors, self.num_observables, self.num_errors, self._batch = sizes

    def __reduce__(self) -> tuple[type[Decoder], tuple[str, bytes]]:
        return type(self), self._source

    @classmethod
    def from_detector_error_model(cls, dem: Any) -> Decoder:
        """From a `stim.DetectorErrorModel`, its text, or the path of its file."""
        if isinstance(dem, os.PathLike) or (isinstance(dem, str) and not set("(\n") & set(dem)):
            try:
                return cls(os.fspath(dem), Path(dem).read_bytes())
            except OSError as error:
                raise InputError(f"{dem}: cannot read it: {error.strerror}") from error
        return cls("the model", str(dem).encode())

    @classmethod
    def from_check_matrix(cls, H: Any, probabilities: ArrayLike, observables: Any) -> Decoder:
        """From matrices with a column for each error, dense or sparse.

        `H` has a row for each detector, and at most two 1s in a column. `observables` has a row for
        each logical observable, or is one such row. `probabilities` is one rate, or one for each
        error. Messages call column k line k + 1.
        """
        (detectors, flipped), (count, logical) = (
            _columns("H", H),
            _columns("observables", observables),
        )
        if len(logical) != len(flipped):
            raise InputError(f"H has {len(flipped)} columns, but observables has {len(logical)}")
        lines = [
            f"error({p!r})" + "".join(f" D{k}" for k in own) + "".join(f" L{k}" for k in its)
            for p, own, its in zip(
                _rates(probabilities, (len(flipped),)).tolist(), flipped, logical, strict=True
            )
        ]
        lines += [f"detector D{detectors - 1}"] * (detectors > 0)
        lines += [f"logical_observable L{count - 1}"] * (count > 0)
        return cls("the check matrix", "\n".join(lines).encode())

    @overload
    def decode_batch(
        self,
        shots: Any,
        probabilities: ArrayLike | None = ...,
        return_ln_odds: Literal[False] = ...,
        **options: Any,
    ) -> Bits: ...

    @overload
    def decode_batch(
        self,
        shots: Any,
        probabilities: ArrayLike | None = ...,
        *,
        return_ln_odds: Literal[True],
        **options: Any,
    ) -> WithOdds: ...

    def decode_batch(  # type: ignore[misc]
        self,
        shots: Any,
        probabilities: ArrayLike | None = None,
        return_ln_odds: bool = False,
        *,
        bit_packed_shots: bool = False,
        bit_packed_predictions: bool = False,
        threads: int | None = None,
    ) -> Bits | WithOdds:
        """The observables that each shot most likely flipped, as a row of 0s and 1s.

        `shots` has a row for each shot, and a column for each detector. `probabilities` has a row
        for each shot, and a column for each error of the unrolled model; they replace the model's,
        and ½ is an erasure. With `return_ln_odds`, it also returns ln of each prediction's odds
        against all other classes. Packed rows are as Stim's. The default is a thread for each core.
        """
        from concurrent.futures import ThreadPoolExecutor

        import numpy as np

        packed = _packed(shots, self.num_detectors, bit_packed_shots)
        count, width = len(packed), (self.num_observables + 7) // 8
        rates = None if probabilities is None else _rates(probabilities, (count, self.num_errors))
        predictions, ln_odds = np.empty((count, width), np.uint8), np.empty(count)

        def decode(first: int) -> int:
            rows = slice(first, min(count, first + self._batch))
            numbers = first, rows.stop - first
            own = None if rates is None else rates[rows].tobytes()
            found, odds = self._native.decode(packed[rows].tobytes(), numbers, own, return_ln_odds)
            predictions[rows] = np.frombuffer(found, np.uint8).reshape(numbers[1], width)
            ln_odds[first : first + len(odds)] = odds
            return int(rows.stop)

        starts, log, start, pause = range(0, count, self._batch), Log(True), time.monotonic(), 10.0
        pool = ThreadPoolExecutor(threads or _cores())
        try:
            for done in (pool.map if len(starts) > 1 and threads != 1 else map)(decode, starts):
                if (elapsed := time.monotonic() - start) > pause:
                    log(f"rbim: {done} of {count} shots after {elapsed:.0f} s")
                    pause = elapsed + min(elapsed, 600)
        finally:
            pool.shutdown(cancel_futures=True)
        if not bit_packed_predictions:
            predictions = np.unpackbits(predictions, 1, self.num_observables, "little")
        return (predictions, ln_odds) if return_ln_odds else predictions

    def decode(self, syndrome: ArrayLike, probabilities: ArrayLike | None = None) -> Bits:
        """`decode_batch` for one shot. Many at once are far faster."""
        import numpy as np

        return np.asarray(self.decode_batch(np.reshape(syndrome, (1, -1)), probabilities)[0])


def sinter_decoders() -> dict[str, Any]:
    """For `custom_decoders` in `sinter.collect`, where the decoder is then called "rbim"."""
    from ._sinter import SinterDecoder

    return {"rbim": SinterDecoder()}


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _check_bits(name: str, values: NDArray[Any]) -> None:
    if values.dtype != bool and (wrong := values[(values != 0) & (values != 1)]).size:
        raise InputError(f"{name}: expected only 0 and 1, not {wrong[0]}")


def _columns(name: str, matrix: Any) -> tuple[int, list[list[int]]]:
    """The number of rows, and for each column the rows in which it has a 1."""
    import numpy as np

    if hasattr(matrix, "tocoo"):
        matrix = matrix.reshape(-1, matrix.shape[-1]).tocsr(copy=True)
        matrix.sum_duplicates()
    elif (matrix := np.atleast_2d(matrix)).ndim > 2:
        raise InputError(f"{name}: expected a matrix, not the shape {matrix.shape}")
    _check_bits(name, matrix if isinstance(matrix, np.ndarray) else matrix.data)
    columns: list[list[int]] = [[] for _ in range(matrix.shape[1])]
    for row, column in zip(*matrix.nonzero(), strict=True):
        columns[column].append(int(row))
    return matrix.shape[0], columns


def _rates(probabilities: ArrayLike, shape: tuple[int, ...]) -> NDArray[np.float64]:
    import numpy as np

    rates = np.asarray(probabilities, dtype=np.float64)
    if rates.shape not in ((), shape, shape[-1:]):
        raise InputError(f"probabilities: expected the shape {shape}, not {rates.shape}")
    if (wrong := rates[~((rates >= 0) & (rates <= 1))]).size:
        raise InputError(f"probabilities: expected numbers from 0 to 1, not {wrong[0]}")
    return np.broadcast_to(rates, shape)


def _packed(shots: Any, detectors: int, is_packed: bool) -> Bits:
    import numpy as np

    rows = np.asarray(shots.toarray() if hasattr(shots, "toarray") else shots)
    columns = (detectors + 7) // 8 if is_packed else detectors
    if rows.ndim != 2 or rows.shape[1] != columns:
        raise InputError(
            f"shots: the model has {detectors} detectors, so expected a row of {columns} for each "
            f"shot, not the shape {rows.shape}"
        )
    if not is_packed:
        _check_bits("shots", rows)
        return np.packbits(rows.astype(bool, copy=False), axis=1, bitorder="little")
    if rows.dtype != np.uint8 or (detectors % 8 and (rows[:, -1] >> detectors % 8).any()):
        raise InputError(f"shots: expected uint8, with no bit beyond the model's {detectors}")
    return rows
