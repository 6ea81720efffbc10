//! The kernel for narrow strips, which takes each edge through one slice after another.

use super::edge::{Edge, Pending};
use super::feed::Feed;
use super::notes::Records;
use super::sums::{CUT, Sums, mend};
use super::{Kernel, is_warm, spins};
use crate::model::{Cylinder, Direction, Lattice};
use crate::transfer::arithmetic::{Lanes, without_subnormals};
use crate::transfer::sweep::source::{self, Chunk};
use crate::transfer::sweep::tally::Tally;

/// The far spin's least growth in a slice that is not a cut.
///
/// Where bonds are missing, all paths of opposite sign can cancel exactly, and leave only rounding.
/// That must count as a cut in any precision, but not what frustration leaves in a cold strip.
fn least_growth(cylinder: &Cylinder) -> f64 {
    let ([weakest, strongest], bonds) = (source::strengths(cylinder), cylinder.bonds);
    let is_discrete = bonds.signs(Direction::Across).is_some() || bonds.model().is_none();
    let has_gaps = bonds.erasure() > 0.0 || cylinder.lattice() == Lattice::Honeycomb;
    let frustrated = libm::exp(6.0 - 4.0 * strongest).min(1.0);
    let least = 2f64.powi(CUT) * libm::tanh(weakest).powi(2) * frustrated;
    if is_discrete && has_gaps { least.max(1e-30) } else { 1e-30 }
}

pub struct Rows<A: Lanes> {
    a: A,
    feed: Feed<A>,
    /// The antiperiodic edge, the periodic one, and the guide if that is another.
    edges: Vec<Edge<A>>,
    room: [Pending<A>; 2],
    sums: Sums<A>,
    warm: bool,
    least_growth: f64,
    /// Whether the far spin has two modes that never mix, as with two columns of equal bonds. They
    /// grow equally fast in the long run, so following whichever is larger would be a bias.
    keeps_its_mode: bool,
}

impl<A: Lanes> Rows<A> {
    pub fn new(a: A, cylinder: &Cylinder, twin: bool) -> Self {
        let spins = spins(cylinder.width);
        let edges = if source::needs_guide(cylinder) { 3 } else { 2 };
        Self {
            a,
            feed: Feed::new(a, cylinder, spins, twin),
            edges: (0..edges).map(|k| Edge::new(spins, k == 0)).collect(),
            room: [(); 2].map(|()| Pending::new(spins)),
            sums: Sums::new(a),
            warm: is_warm(cylinder),
            least_growth: least_growth(cylinder),
            keeps_its_mode: cylinder.width == 2
                && cylinder.lattice() == Lattice::Square
                && !source::strengths_vary(cylinder),
        }
    }

    fn slice(&mut self, chunk: &Chunk, slice: usize) {
        let (a, Self { feed, edges, room, sums, .. }) = (self.a, &mut *self);
        sums.feed(a, feed, chunk, slice);
        if chunk.first == 0 && slice == 0 {
            feed.start_far_spin(&mut edges[0].far);
        }
        edges[1].advance::<false>(a, &feed.list.bonds, room);
        edges[0].advance::<true>(a, &feed.list.bonds, room);
        if let Some(guide) = edges.get_mut(2) {
            guide.advance::<false>(a, &feed.list.guide, room);
        }
        let far = &mut *self.edges[0].far;
        a.enable(
            #[inline(always)]
            || {
                if self.keeps_its_mode {
                    far[1] = a.times_sign(a.abs(far[0]), far[1]);
                }
                self.sums.add_growth(a, far, self.least_growth);
            },
        );
        let [antiperiodic, periodic, guide] =
            [0, 1, self.edges.len() - 1].map(|k| &self.edges[k].record);
        self.sums.add_joins(
            a,
            &self.feed.list,
            &Records { periodic, antiperiodic, guide },
            self.warm,
        );
    }
}

impl<A: Lanes> Kernel for Rows<A> {
    fn lanes(&self) -> usize {
        A::LANES
    }

    fn advance(&mut self, chunk: &Chunk) {
        without_subnormals(|| (0..chunk.slices).for_each(|slice| self.slice(chunk, slice)));
    }

    fn tallies(&mut self) -> Vec<Tally> {
        let tallies = self.sums.take(self.a);
        for Edge { triangle, far, .. } in &mut self.edges {
            mend::<A>(&tallies, &mut [triangle, far]);
        }
        tallies
    }

    fn state(&mut self) -> Vec<&mut [u8]> {
        let lists = self.edges.iter_mut().flat_map(|edge| [&mut *edge.triangle, &mut *edge.far]);
        lists
            .map(bytemuck::cast_slice_mut)
            .chain([bytemuck::cast_slice_mut(&mut self.sums.0)])
            .collect()
    }
}
