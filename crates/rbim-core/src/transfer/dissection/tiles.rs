//! Products of matrices, on tiles that stay in the CPU's registers.
//!
//! Each sum runs in the same order whatever part of a tile fits, and so has the same digits.

use crate::transfer::arithmetic::Lanes;

pub const TILE: usize = 4;

/// One entry of four rows or columns.
pub type Four<A> = [<A as Lanes>::V; TILE];

/// For each row l of a tile of `target`, stores what it loads plus Σ_b left_bl right_bk of each of
/// the `terms`. Rows that do not fit in the registers are not even loaded until their turn.
#[inline(always)]
pub fn add_products<A: Lanes, T, const N: usize>(
    a: A,
    terms: [[&[Four<A>]; 2]; N],
    target: &mut T,
    load: impl Fn(&T, usize) -> Four<A>,
    store: impl Fn(&mut T, usize, Four<A>),
) {
    let together = if A::MANTISSA > 53 {
        1
    } else if A::REGISTERS >= 32 {
        4
    } else {
        2
    };
    for part in 0..TILE / together {
        let (first, mut sums) = (part * together, [[a.splat(0.0); TILE]; TILE]);
        for l in 0..together {
            sums[l] = load(target, first + l);
        }
        for [left, right] in terms {
            for (left, right) in left.iter().zip(right) {
                for l in 0..together {
                    for k in 0..TILE {
                        sums[l][k] = a.add_product(sums[l][k], left[first + l], right[k]);
                    }
                }
            }
        }
        for l in 0..together {
            store(target, first + l, sums[l]);
        }
    }
}

/// The same from zero, into four rows.
#[inline(always)]
pub fn products<A: Lanes, const N: usize>(a: A, terms: [[&[Four<A>]; 2]; N], rows: &mut [Four<A>]) {
    add_products(
        a,
        terms,
        &mut &mut rows[..TILE],
        #[inline(always)]
        |_, _| [a.splat(0.0); TILE],
        #[inline(always)]
        |rows, l, sums| rows[l] = sums,
    );
}
