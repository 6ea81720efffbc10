//! Frames for any couplings, from the sweep.
//!
//! The sweep keeps A_ij = ⟨σ_i σ_j⟩ for the spins of a free edge, and F = 1 + A, G = A − 1 is a
//! frame of the even sector. Only that matrix is wanted here, from either direction and with no
//! logarithms or controls, so the bonds go in one at a time. Each lane takes a half-cylinder.

#![expect(clippy::inline_always, reason = "code gets its instruction set by being inlined")]

use nalgebra::DMatrix;

use super::arithmetic::{Aligned, Lanes, Precision, WithLanes, without_subnormals};
use super::instructions::InstructionSet;
use super::real::Real;
use crate::model::Bonds;

/// The slices on one side of a cut, which lies just after the across bonds of the slice `cut`.
#[derive(Clone, Copy)]
pub struct Half {
    pub cut: i64,
    /// Whether it is the side with the later slices, whose free end is `reach` after the cut.
    pub later: bool,
}

/// What the halves of one point have in common.
pub struct Halves<'a> {
    pub bonds: Bonds,
    pub width: usize,
    pub temperature: f64,
    /// The slices of each half.
    pub reach: u64,
    /// Whether the bonds are a few ulps weaker, so that only rounding tells the results apart.
    pub twin: bool,
    /// Is asked after each slice whether to go on.
    pub go_on: &'a mut dyn FnMut() -> bool,
}

/// The upper triangle of A, row by row, each entry as the sum of two doubles.
pub struct Correlations(usize, Vec<[f64; 2]>);

impl Correlations {
    /// [F; G]
    pub fn frame<R: Real>(&self) -> DMatrix<R> {
        let m = self.0;
        let upper = |i: usize, j: usize| {
            let [high, low] = self.1[row_start(m, i) + j - i - 1];
            R::from_f64(high).plus(&R::from_f64(low))
        };
        DMatrix::from_fn(2 * m, m, |row, j| match (row % m).cmp(&j) {
            std::cmp::Ordering::Less => upper(row % m, j),
            std::cmp::Ordering::Equal => R::from_f64(if row < m { 1.0 } else { -1.0 }),
            std::cmp::Ordering::Greater => upper(j, row % m).negated(),
        })
    }
}

/// Where A_{i, i+1} lies.
fn row_start(m: usize, i: usize) -> usize {
    i * (2 * m - i - 1) / 2
}

impl Halves<'_> {
    /// A at the cut for each half, or `None` if told not to go on.
    pub fn sweep(
        self,
        halves: &[Half],
        precision: Precision,
        instructions: InstructionSet,
    ) -> Option<Vec<Correlations>> {
        precision.dispatch(instructions, (self, halves))
    }
}

impl WithLanes for (Halves<'_>, &[Half]) {
    type Output = Option<Vec<Correlations>>;

    fn with<A: Lanes>(self, a: A) -> Self::Output {
        let (Halves { bonds, width: m, temperature, reach, twin, go_on }, halves) = self;
        let mut all = Vec::new();
        for halves in halves.chunks(A::LANES) {
            let mut bonds = vec![bonds.clone(); halves.len()];
            let mut edge = Edge {
                a,
                m,
                upper: Aligned::zeros(row_start(m, m - 1)),
                rows: Aligned::zeros(m),
                twin,
            };
            let mut layers = [(); 2].map(|()| Aligned::<[A::V; 2]>::zeros(m));
            for left in (0..reach as i64).rev() {
                for (lane, (half, bonds)) in halves.iter().zip(&mut bonds).enumerate() {
                    // Each step is some across bonds, and then the along bonds towards the cut.
                    let slice = if half.later { half.cut + left } else { half.cut - left };
                    let own = bonds.couplings(slice..slice + 1 + i64::from(half.later));
                    let couplings = [own.across(usize::from(half.later)), own.along(0)];
                    for (k, (layer, couplings)) in layers.iter_mut().zip(couplings).enumerate() {
                        // The earlier half ends with across bonds, which rigid ones leave as they are.
                        let is_past = k == 1 && left == 0 && !half.later;
                        for (terms, &j) in layer.iter_mut().zip(couplings) {
                            let [main, rest] =
                                tanh_in_two(if is_past { f64::INFINITY } else { j / temperature });
                            A::set(&mut terms[0], lane, main);
                            A::set(&mut terms[1], lane, rest);
                        }
                    }
                }
                without_subnormals(|| edge.slice(&layers[0], &layers[1]));
                go_on().then_some(())?;
            }
            all.extend((0..halves.len()).map(|lane| edge.lane(lane)));
        }
        Some(all)
    }
}

/// tanh K as a sum, so that 104 bits can tell a strong bond from a rigid one.
fn tanh_in_two(k: f64) -> [f64; 2] {
    if k.abs() < 0.5 {
        return [libm::tanh(k), 0.0];
    }
    [k.signum(), -k.signum() * 2.0 / (libm::exp(2.0 * k.abs()) + 1.0)]
}

struct Edge<A: Lanes> {
    a: A,
    m: usize,
    upper: Aligned<A::V>,
    /// The two rows of a join as they were before it.
    rows: Aligned<[A::V; 2]>,
    twin: bool,
}

impl<A: Lanes> Edge<A> {
    #[inline(never)]
    fn slice(&mut self, across: &[[A::V; 2]], along: &[[A::V; 2]]) {
        let (a, m) = (self.a, self.m);
        let weakening = if self.twin { 0.5f64.powi(i32::from(A::MANTISSA) - 2) } else { 0.0 };
        a.enable(
            #[inline(always)]
            || {
                for (i, &terms) in across.iter().enumerate() {
                    let (i, j, sign) = if i + 1 < m { (i, i + 1, 1.0) } else { (0, i, -1.0) };
                    self.join(i, j, bond(a, terms, weakening), sign);
                }
                for (x, &terms) in self.rows.iter_mut().zip(along) {
                    x[0] = bond(a, terms, weakening);
                }
                for i in 0..m - 1 {
                    let row = &mut self.upper[row_start(m, i)..][..m - i - 1];
                    for (entry, x) in row.iter_mut().zip(&self.rows[i + 1..]) {
                        *entry = a.mul(a.mul(*entry, x[0]), self.rows[i][0]);
                    }
                }
            },
        );
    }

    /// Binds the spins i < j with tanh K = x. `sign` is −1 for the bond that closes the ring.
    #[inline(always)]
    fn join(&mut self, i: usize, j: usize, x: A::V, sign: f64) {
        let (a, m) = (self.a, self.m);
        let place = |k: usize, l: usize| row_start(m, k.min(l)) + k.abs_diff(l) - 1;
        let y = self.upper[place(i, j)];
        let inverse = a.div(a.splat(1.0), a.add_product(a.splat(1.0), x, y));
        for k in 0..m {
            for (side, spin) in [i, j].into_iter().enumerate() {
                self.rows[k][side] = match k {
                    _ if k == i || k == j => a.splat(0.0),
                    _ if k < spin => a.neg(self.upper[place(spin, k)]),
                    _ => self.upper[place(spin, k)],
                };
            }
        }
        let (weight, mixing) = (a.mul(x, inverse), a.mul(x, a.splat(sign)));
        for k in 0..m - 1 {
            let [u_k, v_k] = [a.mul(weight, self.rows[k][0]), a.mul(weight, self.rows[k][1])];
            let row = &mut self.upper[row_start(m, k)..][..m - k - 1];
            for (entry, &[u, v]) in row.iter_mut().zip(&self.rows[k + 1..]) {
                *entry = a.sub_product(a.add_product(*entry, v_k, u), u_k, v);
            }
        }
        for k in (0..m).filter(|&k| k != i && k != j) {
            let [u, v] = self.rows[k];
            for (spin, own, other) in [(i, u, v), (j, v, u)] {
                let entry = a.mul(a.add_product(own, mixing, other), inverse);
                self.upper[place(spin, k)] = if k < spin { a.neg(entry) } else { entry };
            }
        }
        self.upper[place(i, j)] = a.mul(a.add(y, x), inverse);
    }

    fn lane(&self, lane: usize) -> Correlations {
        let in_two = |entry: &A::V| {
            let high = A::get(entry, lane);
            [high, A::get(&self.a.sub(*entry, self.a.splat(high)), lane)]
        };
        Correlations(self.m, self.upper.iter().map(in_two).collect())
    }
}

/// tanh K, less the share `weakening` of it unless the bond is rigid.
#[inline(always)]
fn bond<A: Lanes>(a: A, [main, rest]: [A::V; 2], weakening: f64) -> A::V {
    let x = a.add(main, rest);
    let slack = a.add(a.sub(a.splat(1.0), a.abs(main)), a.abs(rest));
    a.if_greater(slack, a.splat(0.0), a.sub_product(x, x, a.splat(weakening)), x)
}
