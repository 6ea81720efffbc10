//! The tuned kernel, written once for every instruction set and number type. Each lane of its
//! vectors carries a strip of its own.
//!
//! For each slice, `feed` makes vectors of the bonds, each `edge` goes through them a `pair` of
//! joins at a time and takes `notes`, `controls` are made of those, and `sums` adds everything up.

#![expect(clippy::inline_always, reason = "code gets its instruction set by being inlined")]
#![expect(clippy::needless_range_loop, reason = "counted loops unroll into registers")]
#![expect(clippy::range_plus_one, reason = "inclusive ranges compile to slower loops")]

mod controls;
mod edge;
mod feed;
mod notes;
mod pair;
mod sums;

use bytemuck::Zeroable;

use super::source::{self, Chunk};
use super::tally::{SPOILT, Sum, Tally};
use crate::model::{Cylinder, Direction, Lattice};
use crate::transfer::InstructionSet;
use crate::transfer::arithmetic::{Lanes, Precision, WithLanes, without_subnormals};
use controls::Joins;
use edge::{Edge, Edges, Pending};
use feed::Feed;
pub use sums::CUT;
use sums::Sums;

pub trait Kernel {
    fn lanes(&self) -> usize;
    /// Takes every lane through the chunk's slices.
    fn advance(&mut self, chunk: &Chunk);
    /// What each lane has added up since the last time. An edge that is no longer made of
    /// correlations becomes a free end again.
    fn tallies(&mut self) -> Vec<Tally>;
    /// Everything that one slice hands to the next.
    fn state(&mut self) -> Vec<&mut [u8]>;
}

/// The precision of a sweep.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SweepSettings {
    pub precision: Precision,
    /// Whether the bonds are a few ulps weaker, so that only rounding tells the results apart.
    pub twin: bool,
}

/// The spins of an edge that serves a cylinder of this width.
pub fn spins(width: usize) -> usize {
    width.next_multiple_of(2).max(4)
}

/// A kernel whose lanes are all at a free end.
pub fn kernel(
    cylinder: &Cylinder,
    settings: SweepSettings,
    instructions: InstructionSet,
) -> Box<dyn Kernel> {
    struct Build<'a>(&'a Cylinder<'a>, bool);
    impl WithLanes for Build<'_> {
        type Output = Box<dyn Kernel>;
        fn with<A: Lanes>(self, a: A) -> Box<dyn Kernel> {
            Box::new(Strips::new(a, self.0, self.1))
        }
    }
    settings.precision.dispatch(instructions, Build(cylinder, settings.twin))
}

/// Runs a loop as a function of its own, which compiles much faster than one large function.
#[inline(never)]
fn apart<A: Lanes>(a: A, work: impl FnOnce()) {
    a.enable(work);
}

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

struct Strips<A: Lanes> {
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

impl<A: Lanes> Strips<A> {
    fn new(a: A, cylinder: &Cylinder, twin: bool) -> Self {
        let spins = spins(cylinder.width);
        let edges = if source::needs_guide(cylinder) { 3 } else { 2 };
        Self {
            a,
            feed: Feed::new(a, cylinder, spins, twin),
            edges: (0..edges).map(|k| Edge::new(spins, k == 0)).collect(),
            room: [(); 2].map(|()| Pending::new(spins)),
            sums: Sums::new(a),
            warm: source::strengths(cylinder)[1] < 1.15,
            least_growth: least_growth(cylinder),
            keeps_its_mode: cylinder.width == 2
                && cylinder.lattice() == Lattice::Square
                && !source::strengths_vary(cylinder),
        }
    }

    /// Starts the far spin as if it were aligned with the whole first slice. That is the slowest
    /// mode of a pure model, and like everything that controls use it is free of the gauge.
    fn start_far_spin(&mut self) {
        let (far, bonds) = (&mut *self.edges[0].far, &*self.feed.bonds);
        for lane in 0..A::LANES {
            let mut w = 1.0 / self.feed.width as f64;
            for (entry, x) in far.iter_mut().zip(&bonds[..self.feed.width]) {
                A::set(entry, lane, w);
                w *= if A::get(x, lane) == 0.0 { 0.0 } else { A::get(x, lane).signum() };
            }
        }
    }

    fn slice(&mut self, chunk: &Chunk, slice: usize) {
        let a = self.a;
        apart(
            a,
            #[inline(always)]
            || {
                if slice == 0 {
                    self.feed.load(chunk);
                }
                let strengths = self.feed.fill(a, chunk, slice);
                self.sums.add(a, Sum::Strengths, &[strengths]);
            },
        );
        if chunk.first == 0 && slice == 0 {
            self.start_far_spin();
        }
        let Self { feed, edges, room, sums, .. } = self;
        edges[1].advance::<false>(a, &feed.bonds, room);
        edges[0].advance::<true>(a, &feed.bonds, room);
        if let Some(guide) = edges.get_mut(2) {
            guide.advance::<false>(a, &feed.guide, room);
        }
        apart(
            a,
            #[inline(always)]
            || {
                let far = &mut *edges[0].far;
                if self.keeps_its_mode {
                    far[1] = a.times_sign(a.abs(far[0]), far[1]);
                }
                sums.add_growth(a, far, self.least_growth);
                let guide = &edges[edges.len() - 1];
                let edges = Edges { antiperiodic: &edges[0], periodic: &edges[1], guide };
                let joins = Joins::new(a, feed, &edges);
                sums.add_logarithms(a, &feed.bonds, &edges);
                let surprises =
                    if self.warm { joins.surprises::<true>() } else { joins.surprises::<false>() };
                sums.add(a, Sum::PeriodicSurprise, &surprises);
                sums.add(a, Sum::Linear, &joins.of_guide());
                sums.add(a, Sum::WallProducts, &joins.of_wall());
                if !feed.guide.is_empty() {
                    sums.add(a, Sum::GuideSurprise, &[joins.surprise_of_guide()]);
                }
                if !feed.excess.is_empty() {
                    sums.add(a, Sum::Across, &joins.of_strengths(&feed.excess));
                }
            },
        );
    }
}

impl<A: Lanes> Kernel for Strips<A> {
    fn lanes(&self) -> usize {
        A::LANES
    }

    fn advance(&mut self, chunk: &Chunk) {
        without_subnormals(|| (0..chunk.slices).for_each(|slice| self.slice(chunk, slice)));
    }

    fn tallies(&mut self) -> Vec<Tally> {
        let mut tallies = vec![Tally::zeroed(); A::LANES];
        self.sums.take(self.a, &mut tallies);
        for lane in (0..A::LANES).filter(|&lane| tallies[lane].defects[1] > SPOILT) {
            for Edge { triangle, far, .. } in &mut self.edges {
                let sound = |entry: &A::V| A::get(entry, lane).abs() <= 1.0 + SPOILT;
                if !triangle.iter().chain(far.iter()).all(sound) {
                    triangle
                        .iter_mut()
                        .chain(far.iter_mut())
                        .for_each(|entry| A::set(entry, lane, 0.0));
                    far.iter_mut().take(1).for_each(|entry| A::set(entry, lane, 1.0));
                }
            }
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
