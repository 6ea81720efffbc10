"""Checks `rbim decode` on the models and files of the real Stim, in the current folder.

The right answers come from plain elimination of the errors that Stim's own parser finds.
tests/cli/graphs/decode.rs runs it, with the program as its argument.
"""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import stim
from numpy.testing import assert_allclose, assert_array_equal

RANDOM = np.random.default_rng(1)


def decode(*options):
    command = [sys.argv[1], "decode", "--dem", "model.dem", "--in", "shots", *options]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def repetition(distance, rounds, p):
    return stim.Circuit.generated(
        "repetition_code:memory",
        distance=distance,
        rounds=rounds,
        after_clifford_depolarization=p,
        before_measure_flip_probability=p,
        after_reset_flip_probability=p,
    )


def errors_of(model):
    """Each error's chance, and the detectors and observables that it flips."""
    for error in model.flattened():
        if error.type == "error":
            flips = set()
            for target in error.targets_copy():
                flips ^= set() if target.is_separator() else {str(target)}
            yield error.args_copy()[0], flips


def eliminated(model, shots):
    """The chance of each shot with each value of the observables.

    It keeps the chance of every parity of the detectors that are still open, with an axis for each.
    """
    errors = sorted(
        errors_of(model), key=lambda e: min((int(t[1:]) for t in e[1] if t[0] == "D"), default=0)
    )
    last = {target: k for k, (_, flips) in enumerate(errors) for target in flips}
    axes = ["shot"] + [f"L{k}" for k in reversed(range(model.num_observables))]
    chances = np.zeros([len(shots)] + [2] * model.num_observables)
    chances.reshape(len(shots), -1)[:, 0] = 1
    for k, (p, flips) in enumerate(errors):
        for target in sorted(flips - set(axes)):
            chances = np.stack([chances, 0 * chances], axis=-1)
            axes.append(target)
        chances = (1 - p) * chances + p * np.flip(chances, [axes.index(t) for t in flips])
        for target in sorted(t for t in flips if t[0] == "D" and last[t] == k):
            fired = shots[:, int(target[1:])].astype(int)
            chances = np.moveaxis(chances, axes.index(target), 1)[np.arange(len(shots)), fired]
            axes.remove(target)
    return chances.reshape(len(shots), -1)


def with_rates(model, rate, names=None):
    """The same errors in another order, with other rates and perhaps other detectors' numbers."""
    lines = [f"detector D{model.num_detectors - 1}"]
    for p, flips in errors_of(model):
        targets = (f"D{names[int(t[1:])]}" if t[0] == "D" and names else t for t in sorted(flips))
        lines.append(f"error({rate(p)!r}) {' '.join(targets)}")
    return stim.DetectorErrorModel("\n".join(RANDOM.permutation(lines)))


def check(model, noise):
    """Decodes shots of the model `noise`, also with the detectors shuffled. Returns the odds."""
    shots = noise.compile_sampler(seed=2).sample(48)[0]
    chances = eliminated(model, shots)
    ordered = np.sort(chances, axis=1)
    ln_odds = np.log(ordered[:, -1]) - np.log(ordered[:, :-1].sum(axis=1))
    names = RANDOM.permutation(model.num_detectors)
    shuffled = with_rates(model, lambda p: p, list(names)), shots[:, np.argsort(names)]
    for own_model, own_shots in [(model, shots), shuffled]:
        own_model.to_file("model.dem")
        stim.write_shot_data_file(
            data=own_shots, path="shots", format="01", num_detectors=model.num_detectors
        )
        quick, full = decode(), decode("--soft", "soft.csv")
        assert full.returncode == 0 and quick.stdout == full.stdout, full.stderr
        soft = pd.read_csv("soft.csv", dtype={"prediction": str})
        assert list(soft.prediction) == full.stdout.split()
        picked = chances[soft.shot, [int(bits[::-1], 2) for bits in soft.prediction]]
        assert_allclose(picked, ordered[:, -1], rtol=1e-9)
        assert_allclose(soft.ln_odds, ln_odds, rtol=0, atol=1e-5)
        assert_allclose(soft.ln_chance, np.log(chances.sum(axis=1)), rtol=0, atol=1e-5)
    return ln_odds


def check_circuits():
    for distance, rounds, p in [(3, 30, 0.05), (7, 9, 0.05), (7, 4, 1e-4)]:
        for decompose in [False, True]:
            model = repetition(distance, rounds, p).detector_error_model(decompose_errors=decompose)
            assert rounds < 9 or ("repeat" in str(model) and ("^" in str(model)) == decompose)
            check(model, with_rates(model, lambda own: min(0.2, 100 * own)))
    model = repetition(9, 1, 1e-16).detector_error_model()
    assert check(model, with_rates(model, lambda _: 0.02)).max() > 300
    for code, distance in [("rotated_memory_x", 7), ("unrotated_memory_z", 5)]:
        circuit = stim.Circuit.generated(
            f"surface_code:{code}",
            distance=distance,
            rounds=1,
            before_round_data_depolarization=0.1,
        )
        check(*[circuit.detector_error_model(decompose_errors=True)] * 2)
    model = two_codes().detector_error_model()
    check(*[with_rates(model, lambda p: float(RANDOM.choice([p, p, p, 0, 0.5, 1, 0.9])))] * 2)


def two_codes():
    """Two memories in a row, with an observable each, and a third that no detector sees."""
    second = str(repetition(4, 3, 0.03)).replace("OBSERVABLE_INCLUDE(0)", "OBSERVABLE_INCLUDE(1)")
    unseen = "R 0\nX_ERROR(0.2) 0\nM 0\nOBSERVABLE_INCLUDE(2) rec[-1]"
    return repetition(3, 4, 0.05) + stim.Circuit(f"{second}\n{unseen}")


def check_formats():
    circuit = two_codes()
    model = circuit.detector_error_model()
    model.to_file("model.dem")
    shots = model.compile_sampler(seed=3).sample(500)[0]
    expected = eliminated(model, shots).argmax(axis=1)[:, None] >> np.arange(3) & 1
    for form in ["01", "b8", "dets"]:
        flips = RANDOM.random((500, 3)) < 0.1
        stim.write_shot_data_file(data=flips, path="flips", format=form, num_observables=3)
        stim.write_shot_data_file(data=expected == 1, path="right", format=form, num_observables=3)
        for appended in [0, 3]:
            stim.write_shot_data_file(
                data=np.hstack([shots, flips[:, :appended]]),
                path="shots",
                format=form,
                num_detectors=model.num_detectors,
                num_observables=appended,
            )
            options = [f"--{name}_format={form}" for name in ["in", "out", "obs_in"]]
            options += ["--in_includes_appended_observables"] * (appended > 0)
            ended = decode(*options, "--out=out", "--obs-in=flips")
            assert Path("out").read_bytes() == Path("right").read_bytes(), ended.stderr
            assert json.loads(ended.stdout)["failures"] == (expected != flips).any(axis=1).sum()


def check_rates():
    circuit = repetition(9, 12, 0.06)
    circuit.detector_error_model().to_file("model.dem")
    circuit.compile_detector_sampler(seed=4).sample_write(
        20_000, filepath="shots", obs_out_filepath="flips"
    )
    found = json.loads(decode("--out", "out", "--obs-in", "flips").stdout)
    counted = found["failures"] / found["shots"], found["failures_err"] / found["shots"]
    assert abs(found["failure_rate"] - counted[0]) < 4 * counted[1] < 0.2 * counted[0], found
    assert_array_equal([found["model_fits"], found["few_samples"]], [True, False])


def check_refusals():
    for noise, said in [
        ("before_measure_flip_probability", "not planar"),
        ("after_clifford_depolarization", "flips at most two"),
    ]:
        circuit = stim.Circuit.generated(
            "surface_code:rotated_memory_z",
            distance=5,
            rounds=3,
            after_reset_flip_probability=0.01,
            **{noise: 0.01},
        )
        circuit.detector_error_model(decompose_errors=True).to_file("model.dem")
        ended = decode()
        assert ended.returncode == 2 and said in ended.stderr and "line" in ended.stderr, ended


check_circuits()
check_formats()
check_rates()
check_refusals()
