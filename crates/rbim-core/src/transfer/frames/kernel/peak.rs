//! Measures how many multiply-adds this core can do, as a ceiling for benchmarks.

use std::hint::black_box;
use std::time::Instant;

use crate::transfer::InstructionSet;
use crate::transfer::arithmetic::{Doubles, Lanes};

/// Multiply-adds per second, on doubles that stay in registers.
pub fn multiply_adds_per_second(instructions: InstructionSet) -> f64 {
    match instructions {
        #[cfg(target_arch = "x86_64")]
        InstructionSet::Avx512(simd) => measure(Doubles::<_, 1>(simd)),
        #[cfg(target_arch = "x86_64")]
        InstructionSet::Avx2(simd) => measure(Doubles::<_, 1>(simd)),
        #[cfg(target_arch = "aarch64")]
        InstructionSet::Neon(simd) => measure(Doubles::<_, 2>(simd)),
        InstructionSet::Portable => measure(Doubles::<_, 2>(pulp::Scalar::new())),
    }
}

fn measure<A: Lanes>(a: A) -> f64 {
    const CHAINS: usize = 12;
    const ROUNDS: usize = 50_000_000;
    let start = Instant::now();
    a.enable(
        #[inline(always)]
        || {
            let factor = black_box(a.splat(-1e-9));
            let mut sums = black_box([a.splat(1.0); CHAINS]);
            for _ in 0..ROUNDS {
                for k in 0..CHAINS {
                    sums[k] = a.add_product(sums[k], sums[k], factor);
                }
            }
            black_box(sums);
        },
    );
    (CHAINS * ROUNDS * A::LANES) as f64 / start.elapsed().as_secs_f64()
}
