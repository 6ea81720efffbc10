//! The kernel for narrow strips: each lane is a strip of its own.
//!
//! F is orthonormalised by blocked Gram–Schmidt, and G follows with the same R.

use super::common::{FLOOR, Kernel, MAX_INTERVAL, NARROW_LIMIT, Placement, apart};
use super::slices::Nodes;
use super::state::{Entries, State};
use crate::transfer::arithmetic::Arithmetic;

/// Columns per block. It is the same for every instruction set, because it affects the rounding.
const BLOCK: usize = 4;

pub struct Narrow<A: Arithmetic> {
    a: A,
    m: usize,
    nodes: Nodes<A>,
    /// The across nodes of the interval in hand.
    across: Entries,
    /// Its R_kk, at entry k·lanes + lane.
    norms: Vec<f64>,
    /// Whether G is then orthonormalised by itself, as in the paper.
    separate: bool,
}

impl<A: Arithmetic> Narrow<A> {
    pub fn new(a: A, m: usize, temperature: f64, separate: bool) -> Self {
        assert!(m <= NARROW_LIMIT, "a slice's signs must fit in one word");
        Self {
            a,
            m,
            nodes: Nodes::new(a, temperature),
            across: Entries::zeros::<A::V>(m * MAX_INTERVAL),
            norms: vec![1.0; m * A::LANES],
            separate,
        }
    }
}

impl<A: Arithmetic> Kernel for Narrow<A> {
    fn placement(&self) -> Placement {
        Placement::of::<A>(self.m, false)
    }

    fn state(&self) -> State {
        State::new::<A::V>((self.m + 1) * (2 * self.m + 1), self.m, A::LANES)
    }

    fn advance(&mut self, state: &mut State, signs: &[u64], interval: usize) {
        let (a, m, nodes, separate) = (self.a, self.m, self.nodes, self.separate);
        let (across, norms) = (self.across.vectors::<A::V>(), &mut self.norms[..]);
        a.enable(
            #[inline(always)]
            || {
                let frames = state.frames.vectors();
                for signs in signs.chunks(interval * A::LANES) {
                    let slices = signs.len() / A::LANES;
                    let across = &mut across[..slices * m];
                    sign_nodes::<A>(across, nodes.across, signs, m);
                    let shrink = (0..slices).fold(1.0, |product, _| product * nodes.shrink);
                    let step = Step { a, m, nodes, across, shrink };
                    let defects = step.run(frames, norms);
                    if separate {
                        apart!(a, orthonormalise_g(a, frames, m));
                    }
                    state.growth.multiply(norms);
                    for (sum, defect) in
                        state.defects[..A::LANES].iter_mut().zip(A::leading(&defects))
                    {
                        *sum += defect;
                    }
                }
            },
        );
    }
}

/// Fills `across` with ±t, by each lane's sign bits.
#[inline(always)]
fn sign_nodes<A: Arithmetic>(across: &mut [A::V], t: A::V, signs: &[u64], m: usize) {
    for (n, signs) in signs.chunks_exact(A::LANES).enumerate() {
        let mut words = t;
        let words: &mut [u64] = bytemuck::cast_slice_mut(std::slice::from_mut(&mut words));
        for k in 0..words.len() {
            words[k] = signs[k % A::LANES];
        }
        for node in &mut across[n * m..][..m] {
            let mut signed = t;
            let bits: &mut [u64] = bytemuck::cast_slice_mut(std::slice::from_mut(&mut signed));
            for k in 0..bits.len() {
                bits[k] ^= words[k] << 63;
                words[k] >>= 1;
            }
            *node = signed;
        }
    }
}

/// Gram–Schmidt on G alone. G is already orthonormal but for rounding, which this keeps from
/// building up; the price is that the defect no longer shows it.
#[inline(always)]
fn orthonormalise_g<A: Arithmetic>(a: A, frames: &mut [A::V], m: usize) {
    let stride = 2 * m + 1;
    for j in 0..m {
        let (done, rest) = frames.split_at_mut(j * stride);
        let g = &mut rest[m..2 * m];
        for earlier in done.chunks_exact(stride) {
            let q = &earlier[m..2 * m];
            let overlap = dot(a, q, g);
            for i in 0..m {
                g[i] = a.sub_product(g[i], overlap, q[i]);
            }
        }
        let scale = a.div(a.splat(1.0), a.sqrt(dot(a, g, g)));
        for entry in g {
            *entry = a.mul(*entry, scale);
        }
    }
    for i in m..2 * m {
        frames[m * stride + i] = a.sub(a.splat(0.0), frames[(m - 1) * stride + i]);
    }
}

/// Keeps four partial sums, so that each addition need not wait for the one before.
#[inline(always)]
fn dot<A: Arithmetic>(a: A, x: &[A::V], y: &[A::V]) -> A::V {
    let mut sums = [a.splat(0.0); 4];
    for (&x, &y) in x.iter().zip(y) {
        sums = [sums[1], sums[2], sums[3], a.add_product(sums[0], x, y)];
    }
    a.add(a.add(sums[0], sums[1]), a.add(sums[2], sums[3]))
}

/// One interval.
#[derive(Clone, Copy)]
struct Step<'a, A: Arithmetic> {
    a: A,
    m: usize,
    nodes: Nodes<A>,
    across: &'a [A::V],
    /// The product of the growth of the last column and of its partner.
    shrink: f64,
}

impl<A: Arithmetic> Step<'_, A> {
    /// Advances and orthonormalises a block of columns at a time, while it is in the cache.
    #[inline(always)]
    fn run(self, frames: &mut [A::V], norms: &mut [f64]) -> A::V {
        let (m, stride) = (self.m, 2 * self.m + 1);
        let mut first = 0;
        loop {
            let pivots = BLOCK.min(m - 1 - first);
            let count = if pivots < BLOCK { pivots + 2 } else { BLOCK };
            let (done, rest) = frames.split_at_mut(first * stride);
            let block = &mut rest[..count * stride];
            self.nodes.apply(
                block,
                (m, stride),
                self.across,
                #[inline(always)]
                |t| *t,
            );
            if first > 0 {
                apart!(
                    self.a,
                    for earlier in 0..first / BLOCK {
                        self.project_all(&done[earlier * BLOCK * stride..], block, count);
                    }
                );
            }
            let norms = &mut norms[first * A::LANES..];
            let mut squares = [[self.a.splat(0.0); 2]; 2];
            match pivots {
                0 => apart!(self.a, squares = self.within::<2, 0>(block, norms)),
                1 => apart!(self.a, squares = self.within::<3, 1>(block, norms)),
                2 => apart!(self.a, squares = self.within::<4, 2>(block, norms)),
                3 => apart!(self.a, squares = self.within::<5, 3>(block, norms)),
                _ => apart!(self.a, squares = self.within::<BLOCK, BLOCK>(block, norms)),
            }
            if pivots < BLOCK {
                let last = &mut norms[pivots * A::LANES..];
                return self.last_column(frames, squares, last);
            }
            first += BLOCK;
        }
    }

    /// The first `N` columns of `block`, each as its 2M rows.
    #[inline(always)]
    fn columns<const N: usize>(self, mut block: &mut [A::V]) -> [&mut [A::V]; N] {
        let mut columns: [&mut [A::V]; N] = std::array::from_fn(|_| Default::default());
        for column in &mut columns {
            (*column, block) = block.split_at_mut(2 * self.m);
            block = &mut block[1..];
        }
        columns
    }

    /// Projects `count` columns, as many at once as the registers hold.
    #[inline(always)]
    fn project_all(self, basis: &[A::V], mut block: &mut [A::V], mut count: usize) {
        while count > 0 {
            let taken = match count {
                5 if const { A::REGISTERS >= 32 } => self.project::<5>(basis, block),
                4 if const { A::REGISTERS >= 32 } => self.project::<4>(basis, block),
                3 => self.project::<3>(basis, block),
                _ => self.project::<2>(basis, block),
            };
            block = &mut block[taken * (2 * self.m + 1)..];
            count -= taken;
        }
    }

    /// Removes from `N` columns their components along one finished block, and returns `N`.
    #[inline(always)]
    fn project<const N: usize>(self, basis: &[A::V], block: &mut [A::V]) -> usize {
        let (a, m) = (self.a, self.m);
        let mut q = [&basis[..0]; BLOCK];
        for k in 0..BLOCK {
            q[k] = &basis[k * (2 * m + 1)..][..2 * m];
        }
        let columns = self.columns::<N>(block);
        let mut overlaps = [[a.splat(0.0); BLOCK]; N];
        for i in 0..m {
            for k in 0..BLOCK {
                for j in 0..N {
                    overlaps[j][k] = a.add_product(overlaps[j][k], q[k][i], columns[j][i]);
                }
            }
        }
        for i in 0..2 * m {
            let mut row = [a.splat(0.0); N];
            for j in 0..N {
                row[j] = columns[j][i];
            }
            for k in 0..BLOCK {
                for j in 0..N {
                    row[j] = a.sub_product(row[j], overlaps[j][k], q[k][i]);
                }
            }
            for j in 0..N {
                columns[j][i] = row[j];
            }
        }
        N
    }

    /// Orthonormalises the first `P` of `N` columns, and removes them from the others.
    /// Returns the squared norms of the last two columns: in F, then in G.
    #[inline(always)]
    fn within<const N: usize, const P: usize>(
        self,
        block: &mut [A::V],
        norms: &mut [f64],
    ) -> [[A::V; 2]; 2] {
        let (a, m) = (self.a, self.m);
        let mut columns = self.columns::<N>(block);
        // Row k holds 1/R_kk at k, and R_kj/R_kk after it.
        let mut r = [[a.splat(0.0); N]; P];
        let mut in_f = [a.splat(0.0); 2];
        self.pass::<N, P, 0>(&mut columns, &mut r, norms, &mut in_f);
        self.pass::<N, P, 1>(&mut columns, &mut r, norms, &mut in_f);
        self.pass::<N, P, 2>(&mut columns, &mut r, norms, &mut in_f);
        self.pass::<N, P, 3>(&mut columns, &mut r, norms, &mut in_f);
        self.pass::<N, P, 4>(&mut columns, &mut r, norms, &mut in_f);

        let mut in_g = [a.splat(0.0); 2];
        for i in m..2 * m {
            let mut row = [a.splat(0.0); N];
            for j in 0..N {
                row[j] = columns[j][i];
                for k in 0..j.min(P) {
                    row[j] = a.sub_product(row[j], r[k][j], row[k]);
                }
            }
            for j in 0..P {
                columns[j][i] = a.add_product(a.splat(FLOOR), row[j], r[j][j]);
            }
            for j in P..N {
                columns[j][i] = row[j];
                in_g[j - P] = a.add_product(in_g[j - P], row[j], row[j]);
            }
        }
        [in_f, in_g]
    }

    /// One pass over F: finishes column K − 1, and finds row K of R.
    #[inline(always)]
    fn pass<const N: usize, const P: usize, const K: usize>(
        self,
        columns: &mut [&mut [A::V]; N],
        r: &mut [[A::V; N]; P],
        norms: &mut [f64],
        last_squares: &mut [A::V; 2],
    ) {
        if const { K > P } {
            return;
        }
        let a = self.a;
        let mut dots = [a.splat(0.0); N];
        for i in 0..self.m {
            let mut row = [a.splat(0.0); N];
            for j in K.saturating_sub(1)..N {
                row[j] = columns[j][i];
            }
            if let Some(k) = K.checked_sub(1) {
                columns[k][i] = a.add_product(a.splat(FLOOR), row[k], r[k][k]);
                for j in K..N {
                    row[j] = a.sub_product(row[j], r[k][j], row[k]);
                    columns[j][i] = row[j];
                }
            }
            for j in K..N {
                dots[j] = a.add_product(dots[j], row[if K < P { K } else { j }], row[j]);
            }
        }
        if K < P {
            let (inverse, norm) = (a.div(a.splat(1.0), dots[K]), a.sqrt(dots[K]));
            for j in K + 1..N {
                r[K][j] = a.mul(dots[j], inverse);
            }
            r[K][K] = a.mul(norm, inverse);
            norms[K * A::LANES..][..A::LANES].copy_from_slice(A::leading(&norm));
        } else if P < N {
            *last_squares = [dots[N - 2], dots[N - 1]];
        }
    }

    /// Rebuilds the last column and its partner from whichever grew, and returns the defect.
    #[inline(always)]
    fn last_column(self, frames: &mut [A::V], squares: [[A::V; 2]; 2], norm: &mut [f64]) -> A::V {
        let (a, m) = (self.a, self.m);
        let (done, block) = frames.split_at_mut((m - 1) * (2 * m + 1));
        let [last, partner] = self.columns(block);
        // Rounding grows fastest in the column before, and projection leaves most behind along
        // the last column of the first block.
        let before = &done[(m - 2) * (2 * m + 1)..][..2 * m];
        let early = &done[(m - 2).min(BLOCK - 1) * (2 * m + 1)..][..m];
        let [[last_f, partner_f], [last_g, partner_g]] = squares;
        let (zero, one) = (a.splat(0.0), a.splat(1.0));
        let norm_f = a.sqrt(a.if_greater(partner_f, last_f, partner_f, last_f));
        let norm_g = a.sqrt(a.if_greater(partner_f, last_f, partner_g, last_g));
        let mean = a.mul(a.splat(0.5), a.add(norm_f, norm_g));
        let growth = a.if_greater(partner_f, last_f, a.div(a.splat(self.shrink), mean), mean);
        norm[..A::LANES].copy_from_slice(A::leading(&growth));

        let scale_f = a.div(one, norm_f);
        let scale_g = a.div(a.if_greater(partner_f, last_f, a.splat(-1.0), one), norm_g);
        let mut defects = [zero, zero, a.splat(-1.0), a.sub_product(one, norm_g, scale_f)];
        for i in 0..m {
            let f = a.if_greater(partner_f, last_f, partner[i], last[i]);
            let g = a.if_greater(partner_f, last_f, partner[m + i], last[m + i]);
            let f = a.add_product(a.splat(FLOOR), f, scale_f);
            let g = a.add_product(a.splat(FLOOR), g, scale_g);
            (last[i], partner[i], last[m + i], partner[m + i]) = (f, f, g, a.sub(zero, g));
            defects[0] = a.add_product(defects[0], early[i], f);
            defects[1] = a.add_product(defects[1], before[m + i], g);
            defects[2] = a.add_product(defects[2], before[m + i], before[m + i]);
        }
        let mut sum = zero;
        for defect in defects {
            sum = a.add(sum, a.if_greater(zero, defect, a.sub(zero, defect), defect));
        }
        sum
    }
}
