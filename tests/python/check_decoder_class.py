"""Checks `rbim.Decoder` against sums over all errors, and inside the real sinter.

tests/cli/python.rs runs it.
"""

import itertools
import pickle

import numpy as np
import scipy.sparse
import sinter
import stim
from numpy.testing import assert_allclose, assert_array_equal

import rbim

RANDOM = np.random.default_rng(1)
# The planar code of distance 3, without one of its qubits.
ENDS = [[0], [0, 1], [1], [2], [2, 3], [3], [4], [4, 5], [5], [0, 2], [1, 3], [3, 5]]
H = np.array([[detector in ends for ends in ENDS] for detector in range(6)], dtype=int)
LOGICAL = np.array([1, 0, 0, 1, 0, 0, 1, 0, 0, 0, 0, 0])
ALL = np.array(list(itertools.product([0, 1], repeat=len(ENDS))))


def enumerated(shots, rates):
    """For each shot, ln of the odds that the observable flipped."""
    odds = []
    for shot, own in zip(shots, np.broadcast_to(rates, (len(shots), len(ENDS))), strict=True):
        errors = ALL[(shot == ALL @ H.T % 2).all(axis=1)]
        sums = np.bincount(errors @ LOGICAL % 2, np.where(errors, own, 1 - own).prod(axis=1))
        with np.errstate(divide="ignore"):
            odds.append(np.log(sums[1]) - np.log(sums[0]))
    return np.array(odds)


def compare(found, expected):
    predictions, ln_odds = found
    clear = np.abs(expected) > 1e-6
    assert predictions.shape == (len(expected), 1) and predictions.dtype == np.uint8
    assert_array_equal(predictions[clear, 0], expected[clear] > 0)
    assert_allclose(ln_odds, np.abs(expected), rtol=0, atol=1e-6)


def check_arrays():
    rates = RANDOM.uniform(0.01, 0.3, len(ENDS))
    shots = np.array(list(itertools.product([0, 1], repeat=6)))
    expected = enumerated(shots, rates)
    for form in [np.array, np.ndarray.tolist, scipy.sparse.csc_matrix, scipy.sparse.coo_array]:
        decoder = rbim.Decoder.from_check_matrix(form(H), rates, form(LOGICAL[None]))
        compare(decoder.decode_batch(form(shots), return_ln_odds=True), expected)
    decoder = pickle.loads(pickle.dumps(rbim.Decoder.from_check_matrix(H, rates, LOGICAL)))
    many = np.tile(shots, (200, 1))
    for same in [many.astype(bool), np.asfortranarray(many, dtype=float)]:
        compare(decoder.decode_batch(same, return_ln_odds=True, threads=3), np.tile(expected, 200))
    assert_array_equal(decoder.decode(shots[9]), [expected[9] > 0])
    assert decoder.decode_batch(shots[:0]).shape == (0, 1)

    own = RANDOM.choice([0, 1e-9, 0.03, 0.1, 0.5, 0.8, 1], (300, len(ENDS)))
    shots = (RANDOM.random(own.shape) < own) @ H.T % 2
    found = decoder.decode_batch(shots, own, return_ln_odds=True)
    compare(found, enumerated(shots, own))
    assert_array_equal(decoder.decode_batch(shots, probabilities=own), found[0])
    assert np.isinf(found[1]).any() and (np.abs(found[1]) < 1e-9).any()

    for call, words in [
        (lambda: decoder.decode_batch(shots[:, :5]), "6 detectors"),
        (lambda: decoder.decode_batch(2 * shots), "only 0 and 1"),
        (lambda: decoder.decode_batch(shots, own.T), "expected the shape (300, 12)"),
        (lambda: decoder.decode_batch(shots, own * np.nan), "from 0 to 1"),
        (lambda: decoder.decode_batch(np.eye(6, k=-3), 0), "shot 3 (counted from 0)"),
        (lambda: rbim.Decoder.from_check_matrix(1 - H, 0.1, LOGICAL), "line 1: this error flips 5"),
        (lambda: rbim.Decoder.from_check_matrix(H, 0.1, [1]), "observables has 1"),
        (lambda: rbim.Decoder.from_detector_error_model("none.dem"), "cannot read"),
    ]:
        try:
            call()
        except rbim.InputError as error:
            assert words in str(error), error
        else:
            raise AssertionError(words)


def check_sinter():
    circuit = stim.Circuit.generated(
        "repetition_code:memory", distance=5, rounds=8, after_clifford_depolarization=0.12
    )
    (stats,) = sinter.collect(
        num_workers=2,
        tasks=[sinter.Task(circuit=circuit)],
        decoders=["rbim"],
        custom_decoders=rbim.sinter_decoders(),
        max_shots=20_000,
    )
    model = circuit.detector_error_model()
    decoder = rbim.Decoder.from_detector_error_model(model)
    assert (decoder.num_detectors, decoder.num_errors) == (model.num_detectors, model.num_errors)
    shots = circuit.compile_detector_sampler(seed=1).sample(20_000)
    rate = np.mean(1 / (1 + np.exp(decoder.decode_batch(shots, return_ln_odds=True)[1])))
    # sinter takes no seed. The count's error is 3% of it.
    assert rate > 0.03 and abs(stats.errors / stats.shots / rate - 1) < 0.25, (stats, rate)


if __name__ == "__main__":
    check_arrays()
    check_sinter()
