//! The kernel for wide strips, whose time for a slice grows about as M².
//!
//! The cylinder is tiled with diamonds that are s wires wide and s slices tall. Those of one row
//! have no wire in common, and each row lies s/2 slices above the last and s/2 wires to its side.
//! Each diamond is a square of the codes' [dissection](crate::transfer::dissection), and reaches the rest of the
//! edge by matrix products.
//!
//! Between two rows the edge is jagged. A tally needs it straight, so the first and the last row of
//! a stretch are filled up with bonds that do nothing: x = 0 across and x = 1 along. The tallies are
//! then those of whole slices, just as in the other kernel.

use bytemuck::{Pod, Zeroable};

use super::feed::{BondList, Feed};
use super::method::{Method, inner_sides};
use super::notes::{Record, Records};
use super::sums::{Sums, mend};
use super::surroundings::{Scratch, Surroundings};
use super::witness::{Layers, Scribe};
use super::{Kernel, is_warm};
use crate::model::Cylinder;
use crate::transfer::arithmetic::{Aligned, Lanes, without_subnormals};
use crate::transfer::dissection::matrix::Matrix;
use crate::transfer::dissection::patch::Bond;
use crate::transfer::dissection::plan::Plan;
use crate::transfer::dissection::square::Square;
use crate::transfer::dissection::walk::{self, Input, Others, Walk};
use crate::transfer::sweep::source::{self, Chunk};
use crate::transfer::sweep::tally::Tally;

/// Its slots are the spins from 1 on, and then the far spin.
struct Edge<A: Lanes> {
    matrix: Aligned<A::V>,
    /// Of the last diamond.
    record: Record<A>,
}

pub struct Diamonds<A: Lanes> {
    a: A,
    side: usize,
    spins: usize,
    feed: Feed<A>,
    /// The layers of the next row of diamonds. Each repeats its first s/2 bonds after its last.
    window: BondList<A>,
    /// The slices since the edge was straight.
    fed: u64,
    /// The antiperiodic edge, the periodic one, and the guide if that is another.
    edges: Vec<Edge<A>>,
    sums: Sums<A>,
    warm: bool,
    plan: Plan,
    walk: Walk<A>,
    storage: Aligned<A::V>,
    surroundings: Vec<Surroundings<A::Short>>,
    scratch: Scratch<A::Short>,
    /// The last diamond's joins: their places in the window, and their bonds.
    order: Vec<Bond>,
    joined: BondList<A>,
}

impl<A: Lanes> Diamonds<A> {
    pub fn new(a: A, cylinder: &Cylinder, twin: bool, side: usize) -> Self {
        let spins = Method::Diamonds(side).spins(cylinder.width);
        let (stride, joins) = (spins + side / 2, side * side / 2);
        let plan = Plan::diamond(side as i32, inner_sides(side), stride);
        let edge = |k| Edge {
            matrix: Aligned::zeros(Matrix::<f64>::entries(spins + 2)),
            record: Record::new(joins, k == 0),
        };
        Self {
            a,
            side,
            spins,
            feed: Feed::new(a, cylinder, spins, twin),
            window: BondList::new(cylinder, 2 * side * stride),
            fed: 0,
            edges: (0..2 + usize::from(source::needs_guide(cylinder))).map(edge).collect(),
            sums: Sums::new(a),
            warm: is_warm(cylinder),
            walk: Walk::new(a, &plan, spins + 1 - side),
            storage: Aligned::zeros(walk::storage(&plan)),
            surroundings: [side as i32]
                .iter()
                .chain(inner_sides(side))
                .map(|&side| Surroundings::new(side as usize))
                .collect(),
            scratch: Scratch::new(side, spins),
            plan,
            order: vec![0; joins],
            joined: BondList::new(cylinder, 2 * joins),
        }
    }

    fn stride(&self) -> usize {
        self.spins + self.side / 2
    }

    /// Puts the feed's slice into the window, or one that does nothing.
    fn put(&mut self, slice: usize, is_real: bool) {
        fn layers<V: Pod>(window: &mut [V], from: Option<&[V]>, idle: [V; 2], spins: usize) {
            let stride = (window.len() / 2).max(1);
            for (k, layer) in window.chunks_exact_mut(stride).enumerate() {
                match from {
                    Some(from) => layer[..spins].copy_from_slice(&from[k * spins..][..spins]),
                    None => layer.fill(idle[k]),
                }
                layer.copy_within(..stride - spins, spins);
            }
        }
        let (places, spins) =
            (2 * slice * self.stride()..2 * (slice + 1) * self.stride(), self.spins);
        let (BondList { bonds, guide, excess }, from) =
            (&mut self.window, is_real.then_some(&self.feed.list));
        let idle = [self.a.splat(0.0), self.a.splat(1.0)];
        layers(&mut bonds[places.clone()], from.map(|from| &*from.bonds), idle, spins);
        layers(
            guide.get_mut(places.clone()).unwrap_or_default(),
            from.map(|from| &*from.guide),
            idle,
            spins,
        );
        layers(
            excess.get_mut(places).unwrap_or_default(),
            from.map(|from| &*from.excess),
            Zeroable::zeroed(),
            spins,
        );
    }

    /// Takes the next slice, and goes through a row of diamonds if that completes one.
    fn push(&mut self, is_real: bool) {
        let half = self.side / 2;
        if self.fed == 0 {
            (0..half).for_each(|slice| self.put(slice, false));
        }
        self.put(half + self.fed as usize % half, is_real);
        self.fed += 1;
        if self.fed.is_multiple_of(half as u64) {
            self.row(if self.fed.is_multiple_of(self.side as u64) { half } else { 0 });
            let (upper, BondList { bonds, guide, excess }) =
                (self.side * self.stride(), &mut self.window);
            bonds.copy_within(upper.., 0);
            let [guides, excesses] = [guide.len(), excess.len()].map(|length| upper.min(length));
            guide.copy_within(guides.., 0);
            excess.copy_within(excesses.., 0);
        }
    }

    /// One row of diamonds, of which the first starts at the spin `offset`.
    fn row(&mut self, offset: usize) {
        let a = self.a;
        for first in (offset..self.spins).step_by(self.side) {
            let beyond = (first + self.side).saturating_sub(self.spins);
            let slots =
                (beyond + 1..first + 1).chain(first + self.side - beyond + 1..self.spins + 2);
            let slots: Vec<u16> = slots.map(|slot| slot as u16).collect();
            for edge in 0..self.edges.len() {
                // The reversed bond is moved out of the way, so that the sectors' notes can be compared.
                let is_reversed = edge == 0 && beyond > 0;
                if is_reversed {
                    self.reverse_from(first);
                }
                self.diamond(
                    edge,
                    first,
                    Others { slots: &slots, before: if beyond > 0 { 0 } else { first } },
                );
                if is_reversed {
                    self.reverse_from(first);
                }
            }
            self.book();
        }
        let far = Matrix::row(&mut self.edges[0].matrix, self.spins + 2, self.spins + 1);
        a.enable(
            #[inline(always)]
            || self.sums.add_growth(a, far, if A::MANTISSA == 24 { 1e-30 } else { 1e-280 }),
        );
    }

    /// Reverses the spins from `first` on in the antiperiodic edge. That would reverse their
    /// correlations with the far spin too, but so does counting them as the ring's first.
    fn reverse_from(&mut self, first: usize) {
        let a = self.a;
        a.enable(
            #[inline(always)]
            || {
                for row in first + 1..self.spins + 1 {
                    for entry in
                        &mut Matrix::row(&mut self.edges[0].matrix, self.spins + 2, row)[..first]
                    {
                        *entry = a.neg(*entry);
                    }
                }
            },
        );
    }

    fn diamond(&mut self, edge: usize, first: usize, others: Others) {
        let Edge { matrix, record } = &mut self.edges[edge];
        let mut input = Input {
            plan: &self.plan,
            bonds: Layers::<A>(if edge == 2 { &self.window.guide } else { &self.window.bonds }),
            witness: &mut Scribe {
                record,
                order: &mut self.order,
                done: 0,
                surroundings: &mut self.surroundings,
                depth: 0,
                scratch: &mut self.scratch,
                spins: self.spins as f64,
            },
            go_on: &mut || true,
        };
        let square =
            Square { patch: self.plan.whole(), shift: first as u16, right: self.spins as u16 + 1 };
        let (tip, (mut matrix, _)) =
            ((first + self.side / 2 - 1) as Bond, Matrix::new(matrix, self.spins + 2));
        self.a.enable(
            #[inline(always)]
            || {
                self.walk.square(
                    &mut input,
                    (square, tip),
                    (&mut matrix, others),
                    &mut self.storage,
                );
            },
        );
    }

    /// Adds up the last diamond. With each join goes the along bond that follows it on its first wire.
    fn book(&mut self) {
        fn gather<V: Pod>(joined: &mut [V], window: &[V], order: &[Bond], shift: usize) {
            joined.iter_mut().zip(order).for_each(|(x, &bond)| *x = window[bond as usize + shift]);
        }
        let (stride, Self { joined, window, order, edges, .. }) = (self.stride(), &mut *self);
        gather(&mut joined.bonds, &window.bonds, order, 0);
        gather(&mut joined.guide, &window.guide, order, 0);
        for (excess, shift) in joined.excess.chunks_exact_mut(order.len()).zip([0, stride]) {
            gather(excess, &window.excess, order, shift);
        }
        let [antiperiodic, periodic, guide] =
            [0, 1, edges.len() - 1].map(|k| &self.edges[k].record);
        self.sums.add_joins(
            self.a,
            &self.joined,
            &Records { periodic, antiperiodic, guide },
            self.warm,
        );
    }
}

impl<A: Lanes> Kernel for Diamonds<A> {
    fn lanes(&self) -> usize {
        A::LANES
    }

    fn advance(&mut self, chunk: &Chunk) {
        without_subnormals(|| {
            for slice in 0..chunk.slices {
                self.sums.feed(self.a, &mut self.feed, chunk, slice);
                if chunk.first == 0 && slice == 0 {
                    let far =
                        Matrix::row(&mut self.edges[0].matrix, self.spins + 2, self.spins + 1);
                    self.feed.start_far_spin(far);
                }
                self.push(true);
            }
        });
    }

    fn tallies(&mut self) -> Vec<Tally> {
        if self.fed > 0 {
            let half = self.side as u64 / 2;
            let idle = self.fed.next_multiple_of(half) + half - self.fed;
            without_subnormals(|| (0..idle).for_each(|_| self.push(false)));
            self.fed = 0;
        }
        let tallies = self.sums.take(self.a);
        for (k, edge) in self.edges.iter_mut().enumerate() {
            let mut rows: Vec<_> = Matrix::rows(&mut edge.matrix, self.spins + 2).collect();
            rows.extend((k > 0).then(<&mut [A::V]>::default));
            mend::<A>(&tallies, &mut rows);
        }
        tallies
    }

    fn state(&mut self) -> Vec<&mut [u8]> {
        let (slots, BondList { bonds, guide, excess }) = (self.spins + 2, &mut self.window);
        let rows = self.edges.iter_mut().flat_map(|edge| Matrix::rows(&mut edge.matrix, slots));
        let long = rows.chain([&mut **bonds, &mut **guide]).map(bytemuck::cast_slice_mut);
        let short = [&mut **excess, &mut *self.sums.0].map(bytemuck::cast_slice_mut);
        long.chain(short).chain([bytemuck::bytes_of_mut(&mut self.fed)]).collect()
    }
}
