//! Every vector type on every instruction set, against plain doubles.

use std::hint::black_box;

use bytemuck::Zeroable;

use super::{Lanes, Precision, WithLanes, without_subnormals};
use crate::transfer::InstructionSet;

fn on_every_type<W: WithLanes<Output = ()> + Copy>(check: W) {
    for instructions in InstructionSet::available() {
        for precision in Precision::VECTORISED {
            precision.dispatch(instructions, check);
        }
    }
}

#[test]
fn logarithms_are_as_accurate_as_they_say() {
    #[derive(Clone, Copy)]
    struct Check;
    impl WithLanes for Check {
        type Output = ();
        fn with<A: Lanes>(self, a: A) {
            let ulp = 0.5f64.powi(A::MANTISSA.min(53).into());
            for k in -600..600 {
                let v = a.gather(|lane| (f64::from(k) / 10.0 + lane as f64 / 170.0).exp());
                let ([m, e], exact, rough) = (a.split(v), a.log2(v), a.rough_log2(v));
                for lane in 0..A::LANES {
                    let [x, m, e, exact, rough] = [v, m, e, exact, rough].map(|v| A::get(&v, lane));
                    assert!(x == m * e.exp2() && (0.707..1.415).contains(&m), "{x} = {m}·2^{e}");
                    assert!((exact - x.log2()).abs() <= 6.0 * ulp * x.log2().abs(), "{x}");
                    assert!((rough - x.log2()).abs() <= 1.1e-4, "{x}");
                }
            }
            for x in [0.0, -1e-9, f64::INFINITY, f64::NAN] {
                assert!(A::get(&a.log2(a.splat(x)), 0).is_finite());
            }
        }
    }
    on_every_type(Check);
}

#[test]
fn signs_follow_each_lane_s_own_bits() {
    #[derive(Clone, Copy)]
    struct Check;
    impl WithLanes for Check {
        type Output = ();
        fn with<A: Lanes>(self, a: A) {
            let word = |lane: usize| 0x9e37_79b9u32.wrapping_mul(lane as u32 + 1);
            let mut bits = A::Bits::zeroed();
            (0..A::LANES).for_each(|lane| A::set_bits(&mut bits, lane, word(lane)));
            // A third has a trailing part, which must change sign with the leading one.
            let third = a.div(a.splat(1.0), a.splat(3.0));
            for bit in 0..32 {
                let flipped = a.if_bit(bits, bit, a.neg(third), third);
                let rest = a.sub(a.abs(flipped), third);
                for lane in 0..A::LANES {
                    assert_eq!(A::get(&flipped, lane) < 0.0, word(lane) >> bit & 1 == 1);
                    assert_eq!(A::get(&rest, lane), 0.0);
                }
            }
        }
    }
    on_every_type(Check);
}

#[test]
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
fn subnormals_are_zero_only_inside() {
    let tiny = || (black_box(f32::MIN_POSITIVE) / black_box(4.0)).to_bits();
    assert_eq!(without_subnormals(tiny), 0);
    assert_ne!(tiny(), 0);
}
