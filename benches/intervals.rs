//! Reproduces the forecast in the core's `transfer/frames/ladder.rs` of the longest safe interval.
//!
//! For each (p, T, M) it runs bins in doubles at every interval, and finds the longest at which at
//! most one bin in 16 has more rounding error than is allowed: more would have the whole block
//! redone. The forecast should not exceed that, and should come close to it near p_c. A wrong
//! forecast costs time, never digits.

use rbim::internals;

/// Per slice: about what a chain of 10⁸ slices allows at M = 100.
const ALLOWANCE: f64 = 1e-6;
const TEMPERATURES: [f64; 7] = [0.3, 0.4, 0.5, 0.7, 0.95, 1.5, 2.3];

fn main() {
    println!(
        "The longest interval, as forecast / as measured; 0 means that doubles will not do.\n"
    );
    println!("| p | M | T = {} |", TEMPERATURES.map(|t| t.to_string()).join(" | "));
    println!("|{}", "---:|".repeat(2 + TEMPERATURES.len()));
    let mut excesses = std::collections::BTreeMap::<i64, usize>::new();
    for p in [0.03, 0.1093, 0.5] {
        for (width, bins) in [(8, 256), (16, 128), (32, 64), (64, 16)] {
            let cells = TEMPERATURES.map(|temperature| {
                let [forecast, measured] =
                    internals::intervals((p, temperature, width), ALLOWANCE, bins);
                *excesses.entry(forecast as i64 - measured as i64).or_default() += 1;
                format!("{forecast} / {measured}")
            });
            println!("| {p} | {width} | {} |", cells.join(" | "));
        }
    }
    println!("\nHow often the forecast exceeds the measurement by so much: {excesses:?}");
}
