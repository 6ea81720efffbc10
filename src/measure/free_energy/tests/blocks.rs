//! Blocks: their boundaries, and that neither the CPU nor a restart changes them.

use super::{FreeEnergy, growth, strip, task};
use crate::engine::free_energy::full_length;
use crate::measure::testing::{results, run, run_from, run_interrupted};
use crate::measure::{Block, Gathered, Measure};
use crate::model::Sector;
use crate::transfer::InstructionSet;

#[test]
fn block_lengths_are_a_stored_format() {
    let lengths = [2, 8, 12, 16, 24, 32, 64, 128, 256].map(full_length);
    assert_eq!(
        lengths,
        [1 << 24, 1 << 23, 3 << 21, 1 << 21, 3 << 18, 1 << 19, 1 << 17, 1 << 17, 1 << 18]
    );
}

#[test]
fn blocks_are_forecast_to_fit_the_coordinator_and_the_memory() {
    for width in 2..=256 {
        let cost = |temperature| {
            let task = task("p = 0.1093", temperature, width);
            FreeEnergy.cost(Block { task, index: 0, length: task.full_length() })
        };
        let seconds = cost(0.0).seconds;
        assert!(seconds > 0.3 && (seconds < 3.0 || width > 80), "M = {width}: {seconds} s");
        assert!(cost(0.3).working_bytes < 70e6, "M = {width}");
    }
}

#[test]
fn any_length_is_exactly_those_slices_of_one_unbroken_strip() {
    for model in ["p = 0.15", "lattice = honeycomb, disorder = gaussian, sigma = 0.9"] {
        let task = task(model, 1.2, 4);
        for (index, length) in
            [(0, 1), (0, 33), (0, 64), (0, 555), (0, 1025), (0, 9999), (3, 7), (3, 2500)]
        {
            let block = Block { task, index, length };
            let slices = block.start()..block.start() + length;
            let (result, exact) = (run(block), -growth(task, slices, Sector::Even) / 4.0);
            let ours =
                result.moments.mean[result.moments.names.place("plain_free_energy", 0).unwrap()];
            assert!(
                (ours - exact).abs() < 1e-6 / (length as f64).sqrt(),
                "{block}, {length}: {ours} for {exact}"
            );
            assert_eq!(result.moments.bins == 0, (index, length) == (3, 7));
        }
    }
}

#[test]
fn pieces_add_up_to_their_columns() {
    let (task, length) = (task("p = 0.11", 0.0, 6), 150_001);
    let (blocks, strip) = (results(task, length), strip(task, length));
    for name in
        ["free_energy", "inv_xi_disorder", "inv_xi_spin", "signed_epsilon1", "plain_free_energy"]
    {
        let pieces = FreeEnergy.pieces(&Gathered::new(&blocks), name).unwrap();
        let mean = pieces.iter().map(|piece| piece.value * piece.length as f64).sum::<f64>()
            / length as f64;
        assert!((mean - strip.get(name).value).abs() < 1e-12, "{name}");
        assert!(pieces.len() > 64 || name.starts_with("plain"));
    }
}

#[test]
fn a_block_has_the_same_digits_on_any_fused_kernel_and_after_any_restart() {
    for (model, temperature, width, length) in [
        ("p = 0.11", 0.0, 40, 3000),
        ("disorder = gkp, sigma = 0.6, erasure = 0.1", 0.7, 6, 5000),
        ("p = 0.11", 0.25, 10, 700),
        ("p = 0.05, erasure = 0.1", 1.4, 73, 100),
    ] {
        let block = Block { task: task(model, temperature, width), index: 0, length };
        let straight = run(block);
        for instructions in InstructionSet::like_best() {
            let (resumed, saved) = run_interrupted(block, instructions, 2);
            assert_eq!(resumed, straight, "{block}, {instructions:?}");
            // What a kernel with other lanes saved only costs time.
            assert_eq!(run_from(block, InstructionSet::best(), Some(&saved)), straight);
        }
        assert!(straight.agrees_with(&run_from(block, InstructionSet::Portable, None)), "{block}");
    }
}
