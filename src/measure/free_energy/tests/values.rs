//! Values against the chain, exact results and published ones.

use std::f64::consts::{LN_2, PI, TAU};

use super::{growth, strip, task, warnings};
use crate::engine::Execution;
use crate::engine::free_energy::compute_by;
use crate::measure::Block;
use crate::measure::chain::{Chain, ChainPoint, Observable};
use crate::measure::testing::results;
use crate::measure::{Gathered, Measure, Task};
use crate::model::{Direction, Lattice, Sector};
use crate::transfer::InstructionSet;
use crate::transfer::arithmetic::Precision;
use crate::transfer::sweep::Method;

#[test]
fn plain_averages_are_the_chain_s_on_the_same_bonds() {
    let length = 100_000;
    for (p, temperature, width) in [
        (0.1093, 0.0, 8),
        (0.1093, 0.5, 6),
        (0.05, 1.875, 13),
        (0.2, 1.5, 10),
        (0.9, 1.0, 5),
        (0.5, 0.7, 3),
    ] {
        let task = task(&format!("p = {p}"), temperature, width);
        let ours = strip(task, length);
        let chain =
            ChainPoint::new(&Gathered::new(&results(Task { measure: Chain.id(), ..task }, length)));
        for (name, observable) in [
            ("free_energy", Observable::FreeEnergy),
            ("inv_xi_disorder", Observable::InvXiDisorder),
            ("signed_epsilon1", Observable::SignedEpsilon1),
        ] {
            // The two differ only at the ends of the strip.
            let (plain, theirs) =
                (ours.pooled.get(&format!("plain_{name}")), chain.get(observable));
            let ends = (plain.value - theirs.value) * length as f64 * task.point.temperature;
            assert!(ends.abs() < 6.0, "{}: {name} is {plain:?}, for {theirs:?}", task.point);
            let controlled = ours.get(name);
            assert!(
                (controlled.value - theirs.value).abs() < 4.0 * theirs.error,
                "{}: {name}",
                task.point
            );
        }
    }
}

/// None of the widths is a whole number of diamonds. Rows in turn have the chain's averages.
#[test]
fn wide_strips_have_the_same_plain_averages_by_diamonds_as_by_rows() {
    for (model, temperature, width) in [
        ("p = 0.1093", 0.0, 90),
        ("p = 0.3", 1e6, 73),
        ("p = 0.02", 0.8, 75),
        ("lattice = honeycomb, disorder = gaussian, sigma = 0.6, erasure = 0.1", 1.0, 74),
    ] {
        let stretch =
            Block { task: task(model, temperature, width), index: 0, length: 300 }.stretch();
        assert_ne!(Method::of(&stretch.cylinder), Method::Rows);
        let [diamonds, rows] = [Method::of(&stretch.cylinder), Method::Rows].map(|method| {
            let execution = Execution::unsupervised(InstructionSet::best());
            compute_by(method, stretch, Precision::Double, execution).unwrap().moments
        });
        for name in ["plain_free_energy", "plain_inv_xi_disorder", "plain_signed_epsilon1"] {
            let [ours, theirs] =
                [&diamonds, &rows].map(|all| all.mean[all.names.place(name, 0).unwrap()]);
            assert!((ours - theirs).abs() < 1e-8, "{model}: {name} is {ours}, not {theirs}");
        }
    }
}

#[test]
fn two_columns_of_equal_bonds_have_their_exact_first_exponent() {
    // The odd states ↑↑ − ↓↓ and ↑↓ − ↓↑ never mix, and each is taken half of the time. Across
    // bonds give them exp(±(K₁ + K₂)), which averages out, and along bonds give 2 sinh 2K.
    let (k, strip) = (1.0 / 0.7, strip(task("p = 0.3", 0.7, 2), 1_000_000));
    let odd = (2.0 * f64::sinh(2.0 * k)).ln();
    let (spin, free_energy) = (strip.get("inv_xi_spin"), strip.get("free_energy"));
    let error = spin.error + 2.0 * free_energy.error;
    assert!((spin.value + 2.0 * free_energy.value + odd).abs() < 3.0 * error && error < 1e-3);
    assert_eq!(warnings(&strip), Vec::<String>::new());
}

#[test]
fn cold_strips_have_the_spin_basis_s_averages_and_their_controls_stay_tame() {
    for (model, width, length) in [
        ("p = 0.1", 8, 4000),
        ("disorder = gaussian, sigma = 1, mean = 0", 8, 20_000),
        ("disorder = gaussian, sigma = 1", 8, 20_000),
        ("lattice = honeycomb, disorder = gkp, sigma = 0.55, erasure = 0.1", 6, 4000),
    ] {
        let task = task(model, 0.2, width);
        let ours = strip(task, length);
        let [periodic, antiperiodic] = Sector::BOTH.map(|sector| growth(task, 0..length, sector));
        for (name, exact) in [
            ("free_energy", -periodic / width as f64),
            ("inv_xi_disorder", periodic - antiperiodic),
        ] {
            let (plain, controlled) = (ours.get(&format!("plain_{name}")), ours.get(name));
            assert!((plain.value - exact).abs() < 0.02 * controlled.error, "{model}: {name}");
            assert!(controlled.error < 0.8 * plain.error, "{model}: {name} is {controlled:?}");
        }
        assert_eq!(warnings(&ours), Vec::<String>::new());
    }
}

#[test]
fn the_energy_on_a_nishimori_line_is_minus_the_mean_coupling() {
    // With the bonds of each spin, across and along.
    for (model, bonds) in [
        ("p = 0.11", [1.0, 1.0]),
        ("p = 0.08, p_along = 0.15, erasure = 0.1", [1.0, 1.0]),
        ("lattice = triangular, disorder = gaussian, sigma = 1.2", [2.0, 1.0]),
        ("lattice = honeycomb, disorder = gkp, sigma = 0.55", [1.0, 0.5]),
    ] {
        let task = task(model, 0.0, 6);
        let (beta, model_) = (1.0 / task.point.temperature, task.point.model);
        let [hot, cold] = [0.97, 1.03].map(|factor| {
            strip(super::task(model, 1.0 / (beta * factor), 6), 300_000).get("free_energy")
        });
        let (energy, error) =
            ((cold.value - hot.value) / (0.06 * beta), cold.error.hypot(hot.error) / (0.06 * beta));
        let mean = |direction| model_.average(direction, |j| j);
        let exact = -bonds[0] * mean(Direction::Across) - bonds[1] * mean(Direction::Along);
        assert!(
            (energy - exact).abs() < 3.0 * error && error < 1e-3 * exact.abs(),
            "{model}: {energy} ± {error} for {exact}"
        );
    }
}

/// ln Z per spin of the infinite pure lattice: Onsager's, and Houtappel's (Physica 16, 425, 1950).
fn pure_ln_z(lattice: Lattice, k: f64) -> f64 {
    let (c, s, count) = ((2.0 * k).cosh(), (2.0 * k).sinh(), 600);
    let term = |n: i32| {
        let [a, b] = [n / count, n % count].map(|n| TAU * (f64::from(n) + 0.5) / f64::from(count));
        let three = a.cos() + b.cos() + (a + b).cos();
        match lattice {
            Lattice::Square => (c * c - s * (a.cos() + b.cos())).ln() / 2.0,
            Lattice::Triangular => (c.powi(3) + s.powi(3) - s * three).ln() / 2.0,
            Lattice::Honeycomb => ((c.powi(3) + 1.0 - s * s * three) / 2.0).ln() / 4.0,
        }
    };
    LN_2 + (0..count * count).map(term).sum::<f64>() / f64::from(count * count)
}

#[test]
fn pure_lattices_have_their_free_energy_critical_point_and_central_charge() {
    for lattice in Lattice::ALL {
        let (model, critical) =
            (format!("lattice = {}, p = 0", lattice.name()), lattice.pure_critical_temperature());
        let pure = |temperature, width| strip(task(&model, temperature, width), 128);
        for factor in [0.5, 2.0] {
            let strip = pure(factor * critical, 32);
            let exact = pure_ln_z(lattice, 1.0 / (factor * critical));
            assert!(
                (strip.get("free_energy").value + exact).abs() < 1e-8,
                "{model} at {factor} T_c"
            );
            assert_eq!(
                (strip.chi(), warnings(&strip)),
                (if factor < 1.0 { -1 } else { 1 }, vec![])
            );
            assert!(strip.accuracy.bits > 24 && strip.accuracy.rounding < 1e-10);
        }

        // What is left at these widths falls as 1/M².
        let [narrow, wide] = [16, 32].map(|width| pure(critical, width));
        assert!(wide.get("signed_epsilon1").value.abs() < 1e-10, "{model}");
        let amplitude = 32.0 * wide.get("inv_xi_disorder").value / lattice.slice_length();
        assert!((amplitude / (PI / 4.0) - 1.0).abs() < 1e-3, "{model}: {amplitude}");
        let change = wide.get("free_energy").value - narrow.get("free_energy").value;
        let per_area = change * lattice.spins_per_column() / lattice.slice_length();
        let charge = per_area / (PI / 6.0 * (1.0 / 256.0 - 1.0 / 1024.0));
        assert!((charge - 0.5).abs() < 5e-3, "{model}: c = {charge}");
    }
}

/// The values are from QuantumBFS/quantum.harness, pull request 166, and each is ± 2e-6.
#[test]
fn ln_z_at_the_nishimori_point_is_the_published_one() {
    for (width, length, published) in
        [(8, 11_000_000, 1.734_877_6), (16, 7_400_000, 1.732_028_0), (32, 4_700_000, 1.731_317_7)]
    {
        let strip = strip(task("p = 0.1092212", 0.0, width), length);
        let ours = strip.get("free_energy");
        assert!(ours.error < 2e-6, "M = {width}: {ours:?}");
        assert!(
            (ours.value + published).abs() < 3.0 * ours.error.hypot(2e-6),
            "M = {width}: {ours:?}"
        );
        assert_eq!(strip.caveats(), vec![]);
        let gain = |name: &str| {
            (strip.get(&format!("plain_{name}")).error / strip.get(name).error).powi(2)
        };
        assert!(gain("free_energy") > 400.0 && gain("inv_xi_disorder") > 28.0, "M = {width}");
    }
}
