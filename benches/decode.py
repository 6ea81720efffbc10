"""Times `rbim decode` beside PyMatching, on the same shots of Stim's repetition code.

Usage: python benches/decode.py RBIM [SCALE]

Both times are CPU times. rbim's is that of the whole command, with planning, reading and writing.
PyMatching's is that of `decode_batch` alone, on packed shots in memory.
"""

import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pymatching
import stim

# The distance, the rounds, p and the shots.
CASES = [
    (11, 11, 0.05, 200_000),
    (25, 50, 0.05, 10_000),
    (11, 11, 0.001, 2_000_000),
    (25, 50, 0.001, 200_000),
    (29, 250, 0.05, 1000),
    (29, 1000, 0.05, 400),
]


def run(command: list[str], folder: Path) -> tuple[float, float]:
    """The CPU seconds and the megabytes of a command."""
    megabytes = 0.0
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL) as process:
        while (ended := os.wait4(process.pid, os.WNOHANG))[0] == 0:
            # The peak that `wait4` gives would be this process's own.
            peak = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
            megabytes = int(peak[1]) / 1000 if peak else megabytes
            time.sleep(0.01)
    if ended[1] != 0:
        sys.exit(f"{' '.join(command)} failed")
    return ended[2].ru_utime + ended[2].ru_stime, megabytes


def row(rbim: str, folder: Path, distance: int, rounds: int, p: float, count: int) -> str:
    circuit = stim.Circuit.generated(
        "repetition_code:memory",
        distance=distance,
        rounds=rounds,
        after_clifford_depolarization=p,
        before_measure_flip_probability=p,
        after_reset_flip_probability=p,
    )
    model = circuit.detector_error_model(decompose_errors=True)
    model.to_file(folder / "model.dem")
    shots, flips, _ = model.compile_sampler(seed=1).sample(count, bit_packed=True)
    shots.tofile(folder / "shots")
    shots[:1].tofile(folder / "one")

    matching = pymatching.Matching.from_detector_error_model(model)
    matching.decode_batch(shots[:1], bit_packed_shots=True)
    start = time.process_time()
    matched = matching.decode_batch(shots, bit_packed_shots=True, bit_packed_predictions=True)
    theirs = time.process_time() - start

    command = [rbim, "decode", "--dem=model.dem", "--in-format=b8", "--out-format=b8", "--out=out"]
    planning, _ = run([*command, "--in=one"], folder)
    soft, _ = run([*command, "--in=shots", "--threads=1", "--soft=soft.csv"], folder)
    ours, megabytes = run([*command, "--in=shots", "--threads=1"], folder)
    failures = [np.sum(found != flips) for found in (read(folder / "out"), matched)]
    times = " | ".join(f"{1e6 * seconds / count:.3g}" for seconds in (ours, soft, theirs))
    return (
        f"| {distance}, {rounds}, {p} | {model.num_detectors} | {count} | {times} "
        f"| {failures[0]} | {failures[1]} | {planning:.2f} | {megabytes:.0f} |"
    )


def read(path: Path) -> np.ndarray:
    return np.fromfile(path, dtype=np.uint8)[:, None]


def main() -> None:
    rbim, scale = str(Path(sys.argv[1]).resolve()), float(sys.argv[2]) if sys.argv[2:] else 1.0
    print(
        "| d, rounds, p | detectors | shots | rbim, µs | with `--soft` | PyMatching, µs "
        "| rbim fails | PyMatching fails | planning, s | MB |\n|---" + "|---:" * 9 + "|"
    )
    with tempfile.TemporaryDirectory() as folder:
        for distance, rounds, p, count in CASES:
            print(row(rbim, Path(folder), distance, rounds, p, int(scale * count)), flush=True)


if __name__ == "__main__":
    main()
