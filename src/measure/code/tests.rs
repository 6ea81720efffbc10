//! Codes against exact sums and published rates, and their errors against their scatter.

use super::SurfaceCode;
use super::point::CodePoint;
use crate::engine::code as engine;
use crate::measure::testing::{results, run, run_from, run_interrupted, task_of};
use crate::measure::{Block, Caveat, Gathered, Measure, Task};
use crate::model::Model;
use crate::statistics::Estimate;
use crate::transfer::InstructionSet;
use crate::transfer::arithmetic::Precision;
use crate::transfer::codes::{CodeSettings, Engine, Prior};

/// `None` stands for the best decoder.
fn task(model: &str, d: usize, temperature: Option<f64>) -> Task {
    let model = Model::of(model);
    let temperature = temperature.unwrap_or_else(|| engine::best_temperature(&model).unwrap());
    task_of(&SurfaceCode, model, temperature, d)
}

fn measure(task: Task, samples: u64) -> CodePoint {
    CodePoint::new(&Gathered::new(&results(task, samples)))
}

fn counted(code: &CodePoint) -> Estimate {
    let n = code.samples as f64;
    Estimate::new(code.failures as f64 / n, code.failures_error() / n)
}

#[track_caller]
fn assert_near(found: Estimate, value: f64, error: f64, code: &CodePoint) {
    let allowed = 4.0 * found.error.hypot(error);
    assert!((found.value - value).abs() <= allowed, "{}: {found:?}, not {value}", code.point);
}

#[test]
fn small_codes_match_the_sums_over_all_syndromes() {
    let rows: Vec<_> = include_str!("../../../tests/reference/codes.csv").lines().skip(1).collect();
    assert_eq!(rows.len(), 20);
    for row in rows {
        let cells: Vec<_> = row.split(',').collect();
        let model = format!("code = {}, p = {}, erasure = {}", cells[0], cells[2], cells[3]);
        let code =
            measure(task(&model, cells[1].parse().unwrap(), cells[4].parse().ok()), 1_000_000);
        let exact: [f64; 2] = [cells[5], cells[6]].map(|cell| cell.parse().unwrap());
        for (k, exact) in exact.into_iter().enumerate() {
            assert_near(code.controlled[k], exact, 0.0, &code);
            assert_near(code.plain[k], exact, 0.0, &code);
            assert!(code.controlled[k].error < code.plain[k].error, "{row}");
        }
        assert_near(counted(&code), exact[1], 0.0, &code);
        assert_eq!(code.caveats(), [], "{row}");
    }
}

/// amazon-science/LatticeAlgorithms.jl, arXiv:2411.04277, by exact decoding.
#[test]
fn the_rotated_code_matches_published_rates() {
    for (model, d, rate, error) in [
        ("code = rotated, p = 0.11", 11, 0.160_22, 37e-5),
        ("code = rotated, disorder = gkp, sigma = 0.6", 3, 0.145_74, 11e-5),
        ("code = rotated, disorder = gkp, sigma = 0.6", 9, 0.141_16, 11e-5),
    ] {
        let code = measure(task(model, d, None), 1_000_000);
        assert_near(code.controlled[1], rate, error, &code);
    }
}

#[test]
fn counted_failures_match_computed_ones_also_with_ties() {
    for (model, d, temperature, samples) in [
        ("code = planar, p = 0.1", 2, None, 200_000),
        ("code = planar, p = 0.1", 6, None, 200_000),
        ("code = rotated, p = 0.1", 4, None, 200_000),
        ("code = rotated, p = 0.002", 4, None, 1_000_000),
        ("code = planar, p = 0.0002", 2, None, 1_000_000),
        ("code = rotated, p = 0.04, erasure = 0.3", 8, None, 200_000),
        ("code = planar, p = 0.05, p_along = 0.2", 8, None, 100_000),
        ("code = planar, disorder = gaussian, sigma = 1", 5, Some(0.3), 50_000),
        ("code = rotated, p = 0.1", 6, Some(0.2), 50_000),
        ("code = planar, p = 0.1", 4, Some(50.0), 100_000),
        ("code = planar, p = 0.8", 4, Some(1.0), 50_000),
        ("code = toric, p = 0.1", 4, None, 400_000),
        ("code = toric, p = 0.002", 4, None, 1_000_000),
        ("code = toric, p = 0.04, erasure = 0.3", 6, None, 200_000),
        ("code = toric, p = 0.05, p_along = 0.2", 5, None, 100_000),
        ("code = toric, disorder = gkp, sigma = 0.6", 4, Some(0.3), 20_000),
        ("code = toric, p = 0.1, erasure = 0.1", 6, Some(0.2), 10_000),
        ("code = toric, p = 0.1", 4, Some(50.0), 20_000),
    ] {
        let code = measure(task(model, d, temperature), samples);
        assert_near(counted(&code), code.controlled[1].value, 0.0, &code);
        assert_eq!((code.unresolved, code.caveats()), (0, vec![]), "{model}");
    }
}

/// At ½, a path of kept qubits crosses the planar code exactly half the time.
#[test]
fn erasure_alone_has_its_threshold_at_a_half() {
    for (d, samples) in [(4, 100_000), (15, 30_000), (40, 4000)] {
        let at = |erasure| {
            measure(task(&format!("code = planar, p = 0, erasure = {erasure}"), d, None), samples)
        };
        let (below, code) = (at(0.49), at(0.5));
        assert_near(code.controlled[0], 0.5, 0.0, &code);
        assert_near(code.controlled[1], 0.25, 0.0, &code);
        assert_near(counted(&code), 0.25, 0.0, &code);
        // The slope grows as d^(3/4).
        let slope = (below.plain[0].value - code.plain[0].value) / 0.01 / (d as f64).powf(0.75);
        assert!((0.7..1.1).contains(&slope) && code.accuracy.rounding < 1e-6, "d = {d}: {slope}");
    }
}

/// The torus is its own dual, so at ½ it keeps as many logical qubits as it loses.
#[test]
fn the_toric_code_keeps_one_bit_at_half_erasure_and_has_its_limits_exactly() {
    for (d, samples) in [(3, 100_000), (24, 4000)] {
        let code = measure(task("code = toric, p = 0, erasure = 0.5", d, None), samples);
        assert_near(code.controlled[0], 1.0, 0.0, &code);
        assert_near(counted(&code), code.controlled[1].value, 0.0, &code);
    }
    for (model, temperature, exact) in
        [("p = 0", 0.0, [2.0, 0.0]), ("p = 0.5", f64::INFINITY, [0.0, 0.75])]
    {
        let code = measure(task(&format!("code = toric, {model}"), 5, Some(temperature)), 2000);
        assert_eq!(code.controlled.map(|x| (x.value, x.error)), exact.map(|x| (x, 0.0)));
        assert_near(counted(&code), exact[1], 0.0, &code);
        assert_eq!(code.caveats(), []);
    }
    let rare = measure(task("code = toric, p = 0.001", 15, None), 1000);
    assert!(rare.is_bounded == [true; 2] && rare.plain[1].value < 1e-9 && rare.rate_bound > 2.9e-3);
    assert_eq!(measure(task("code = toric, p = 0.3", 21, None), 200).is_bounded, [true; 2]);
}

#[test]
fn errors_match_the_scatter_of_seeds() {
    const SEEDS: u64 = 300;
    // The exact information and rate, for runs that fit their controls in each of the two ways.
    for (model, d, samples, exact) in [
        ("code = planar, p = 0.11", 5, 150, [0.492_068_411, 0.159_428_515]),
        ("code = planar, p = 0.11", 5, 1000, [0.492_068_411, 0.159_428_515]),
        ("code = planar, p = 0.11", 5, 5000, [0.492_068_411, 0.159_428_515]),
        ("code = planar, p = 0.05, erasure = 0.3", 3, 3000, [0.501_118_041, 0.170_322_954]),
        ("code = rotated, p = 0.03", 7, 12_000, [0.985_997_414, 0.002_706_161]),
        ("code = toric, p = 0.1", 4, 2000, [1.131_184_324, 0.255_343_875]),
    ] {
        let codes: Vec<_> = (0..SEEDS)
            .map(|seed| measure(Task { seed, ..task(model, d, None) }, samples))
            .collect();
        for (k, exact) in exact.into_iter().enumerate() {
            let sum = |f: &dyn Fn(Estimate) -> f64| {
                codes.iter().map(|code| f(code.controlled[k])).sum::<f64>()
            };
            let (squares, quoted) =
                (sum(&|x| (x.value - exact).powi(2)), sum(&|x| x.error.powi(2)));
            let (ratio, bias) =
                ((squares / quoted).sqrt(), sum(&|x| x.value - exact) / squares.sqrt());
            assert!(
                (0.86..1.14).contains(&ratio) && bias.abs() < 3.5,
                "{model}, {samples}: {ratio}, {bias}"
            );
        }
    }
}

#[test]
fn controls_that_fit_every_syndrome_met_still_leave_an_error() {
    let (p, code) = (1e-3, measure(task("code = planar, p = 1e-3", 2, None), 20_000));
    assert_near(code.controlled[1], 2.0 * p * (1.0 - p), 0.0, &code);
    assert_eq!(code.controlled[1].error, 0.5 / 20_000.0);
}

#[test]
fn controls_pay_in_long_and_in_short_blocks() {
    let gain = |code: &CodePoint| (code.plain[0].error / code.controlled[0].error).powi(2);
    let small = task("code = planar, p = 0.109", 8, None);
    assert!(gain(&measure(small, 100_000)) > 9.0);
    let short: Vec<_> = (0..100)
        .map(|seed| run(Block { task: Task { seed, ..small }, index: 1, length: 16 }))
        .collect();
    let gathered = Gathered::new(&short);
    let code = CodePoint::new(&gathered);
    assert!(gain(&code) > 8.0, "{}", gain(&code));
    let pieces = SurfaceCode.pieces(&gathered, "failure_rate").unwrap();
    let mean = pieces.iter().map(|piece| piece.value * piece.length as f64).sum::<f64>() / 1600.0;
    assert!((mean - code.controlled[1].value).abs() < 1e-14);
}

#[test]
fn a_rate_that_few_samples_carry_gets_a_bound_that_holds() {
    const EXACT: f64 = 0.000_208_746_626;
    let codes = (0..200)
        .map(|seed| measure(Task { seed, ..task("code = planar, p = 0.01", 5, None) }, 5000));
    let codes: Vec<_> = codes.collect();
    assert!(codes.iter().filter(|code| code.rate_bound < EXACT).count() <= 10);
    for code in &codes {
        assert!(code.is_bounded[1] && code.rate_bound < 3e-3);
        assert!((code.controlled[1].value - EXACT).abs() < 2.0 * code.controlled[1].error);
        assert!(
            matches!(&code.caveats()[..], [Caveat::Unreliable(text)] if text.to_string().contains("is below"))
        );
    }
    // Far above threshold it is the information that rests on few.
    assert_eq!(measure(task("code = planar, p = 0.3", 21, None), 200).is_bounded, [true; 2]);
    let clean = measure(task("code = planar, p = 0", 5, None), 100);
    assert_eq!(
        (clean.controlled.map(|x| (x.value, x.error)), clean.caveats()),
        ([(1.0, 0.0), (0.0, 0.0)], vec![])
    );
}

#[test]
fn a_tiny_rate_keeps_its_digits() {
    // With no error, the rate is that of the d shortest logical operators.
    let code = measure(task("code = planar, p = 1e-9", 15, None), 100);
    assert!((code.plain[1].value / 15e-135 - 1.0).abs() < 1e-6, "{:?}", code.plain[1]);
    for (model, d) in [
        ("code = rotated, p = 0.01", 33),
        ("code = planar, disorder = gkp, sigma = 0.3", 9),
        // The forecast takes this for a code near its threshold.
        ("code = planar, p = 1e-6, p_along = 0.45", 15),
    ] {
        let code = measure(task(model, d, None), 500);
        let rate = code.plain[1].value;
        assert!(rate > 0.0 && rate < 1e-12 && code.rounding[1] < 1e-9 * rate, "{model}: {rate}");
    }
}

#[test]
fn rounding_is_measured_and_only_the_largest_codes_need_more_bits_in_a_long_run() {
    let task = task("code = planar, p = 0.109", 16, None);
    for index in [0, 1 << 20] {
        let accuracy = run(Block { task, index, length: 4096 }).accuracy;
        assert!(accuracy.bits == 24 && (1e-8..1e-4).contains(&accuracy.rounding), "{accuracy:?}");
    }
    let task =
        crate::measure::Task { point: crate::model::Point { width: 300, ..task.point }, ..task };
    let bits =
        [0, 1 << 20].map(|index| crate::measure::cost(Block { task, index, length: 16 }).bits);
    assert_eq!(bits, [24, 53]);
}

#[test]
fn rounding_is_warned_of_where_it_is_a_bias_and_not_where_it_is_noise() {
    let mut blocks = results(task("code = planar, p = 0.109", 8, None), 128_000);
    let mut is_warned_of = |mean: f64, noise: f64| {
        let totals = &mut blocks[0].totals;
        // As in version 0.1.0, and in the largest codes.
        totals.values[totals.names.place("corrected", 0).unwrap()] = 0.0;
        let checked = totals.get("checked").unwrap();
        let place = |name| totals.names.place(name, 0).unwrap();
        let places = ["information_change", "information_change_squares"].map(place);
        totals.values[places[0]] = checked * mean;
        totals.values[places[1]] = checked * (mean * mean + noise * noise);
        !CodePoint::new(&Gathered::new(&blocks)).caveats().is_empty()
    };
    // The error is 3e-4, and a thousand samples are checked.
    assert!(!is_warned_of(1e-4, 2e-3));
    assert!(is_warned_of(1e-4, 1e-4) && is_warned_of(0.0, 2e-2));
}

/// On one of these samples, both forms end with the same wrong m in 53 bits.
#[test]
fn a_decoder_at_the_coldest_temperature_takes_the_bits_that_it_needs() {
    let task = task("code = planar, p = 0.107", 24, Some(0.2));
    let cold = measure(task, 400);
    assert_eq!((cold.accuracy.bits, cold.unresolved), (208, 0));
    let mut engine = Engine::new(
        engine::noise(&Block { task, index: 0, length: 400 }.samples()),
        InstructionSet::best(),
    );
    let samples: Vec<u64> = (0..400).collect();
    let mut read = |precision, prior| {
        engine.read(CodeSettings::direct(precision), prior, &samples, &mut || true).unwrap()
    };
    let best = read(Precision::Double, Prior::True);
    let [rough, exact] = [Precision::Double, Precision::QuadDouble].map(|precision| {
        let pairs = best.iter().zip(read(precision, Prior::At(0.2)));
        pairs.map(|(best, cold)| 0.5 - 0.5 * best.m * 1f64.copysign(cold.m)).sum::<f64>() / 400.0
    });
    assert!(
        (cold.plain[1].value - exact).abs() < 1e-5 && (rough - exact).abs() > 0.02,
        "{rough}, {exact}"
    );
}

#[test]
fn a_decoder_that_no_precision_can_follow_is_reported() {
    let code = measure(task("code = rotated, p = 0.05", 60, Some(1e6)), 8);
    assert_eq!(code.unresolved, 8);
    // It follows the shortest paths, and at half the threshold it hardly ever fails.
    for rate in [code.controlled[1], code.plain[1]] {
        assert!(rate.value == 0.5 && (0.499..=0.501).contains(&rate.error), "{rate:?}");
    }
    assert!(code.failures_error() >= 4.0);
    assert!(
        code.caveats()
            .into_iter()
            .filter_map(Caveat::warning)
            .any(|text| text.contains("8 samples could not"))
    );
}

/// The blocks of a small code stand in for a large one's, which keep their controls.
#[test]
fn a_rare_large_value_within_a_span_shows_in_the_error() {
    let [small, large] = [5, 140].map(|d| task("code = planar, p = 0.1", d, None));
    let length = large.full_length();
    let block = |index| {
        let task = Task { seed: index, ..small };
        run(Block { task, index: 1, length }).with_block(Block { task: large, index, length })
    };
    let mut blocks: Vec<_> = (0..256).map(block).collect();
    let rate = |blocks: &[_]| CodePoint::new(&Gathered::new(blocks)).plain[1];
    let (singles, spans) = (rate(&blocks[..64]), rate(&blocks));
    assert!((2.0 * spans.error / singles.error - 1.0).abs() < 0.2, "{singles:?}, {spans:?}");

    blocks[250].parts.means[1] += 100.0;
    let shifted = rate(&blocks);
    assert!((shifted.error / (shifted.value - spans.value) - 1.0).abs() < 0.1, "{shifted:?}");
}

#[test]
fn two_kernels_agree_on_a_block_and_two_small_rates_do_not() {
    for (model, temperature) in [
        ("code = planar, p = 0.1", None),
        ("code = rotated, p = 0.1", Some(0.4)),
        ("code = planar, p = 0.005", None),
        ("code = toric, p = 0.1", Some(0.6)),
    ] {
        for (index, length) in [(0, 2000), (1, 16)] {
            let block = Block { task: task(model, 9, temperature), index, length };
            let (own, portable) = (run(block), run_from(block, InstructionSet::Portable, None));
            assert!(own.agrees_with(&portable), "{block}");
        }
    }
    let block = Block { task: task("code = planar, p = 0.005", 9, None), index: 0, length: 2000 };
    let (own, mut faulty) = (run(block), run(block));
    faulty.moments.mean[1] += 1e-4;
    assert!(own.moments.mean[1] < 1e-5 && !own.agrees_with(&faulty));
}

#[test]
fn a_block_that_is_stopped_again_and_again_ends_with_the_same_digits() {
    for (model, d, period) in
        [("code = planar, p = 0.1", 90, 400), ("code = toric, p = 0.1", 40, 5)]
    {
        let block = Block { task: task(model, d, Some(0.7)), index: 0, length: 64 };
        assert_eq!(run_interrupted(block, InstructionSet::best(), period).0, run(block));
    }
}

/// Stored results stand for these samples, in these blocks.
#[test]
fn samples_and_blocks_are_pinned() {
    let lengths = |code: &str| {
        [2, 8, 32, 128, 1024]
            .map(|d| task(&format!("code = {code}, p = 0.1"), d, None).full_length())
    };
    let found = [
        ("code = planar, p = 0.1, p_along = 0.12, erasure = 0.05", 5),
        ("code = rotated, p = 0.1", 4),
        ("code = rotated, disorder = gkp, sigma = 0.6", 5),
    ]
    .map(|(model, d)| {
        let totals = run(Block { task: task(model, d, None), index: 3, length: 10_000 });
        (totals.totals.get("failures").unwrap(), (totals.moments.mean[2] * 1e4).round())
    });
    assert_eq!(lengths("planar"), [1 << 23, 1 << 21, 1 << 15, 1024, 16]);
    assert_eq!(lengths("rotated"), [1 << 24, 1 << 21, 1 << 17, 2048, 16]);
    assert_eq!(lengths("toric"), [1 << 23, 1 << 19, 1 << 14, 256, 16]);
    let at = |temperature| task("code = planar, p = 0.1", 8, Some(temperature)).full_length();
    assert_eq!([0.35, 0.34].map(at), [1 << 19, 1 << 15]);
    assert_eq!(found, [(1641.0, 4770.0), (1472.0, 5641.0), (1507.0, 5251.0)]);
}
