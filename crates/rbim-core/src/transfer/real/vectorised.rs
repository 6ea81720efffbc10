//! The way between single numbers and the kernels' vectors, with all their digits.

use bytemuck::{cast_slice, cast_slice_mut};

use super::float::Float;
use super::floats::Floats;
use super::number::{DoubleDouble, Real};
use crate::transfer::InstructionSet;
use crate::transfer::arithmetic::{Lanes, Precision, WithLanes};

/// A number that has vectors of its own precision. `A` must be the type that `dispatch` chose.
pub trait Vectorised: Real + Copy + Send {
    fn dispatch<W: WithLanes>(instructions: InstructionSet, work: W) -> W::Output;
    fn get<A: Lanes>(v: &A::V, lane: usize) -> Self;
    fn set<A: Lanes>(self, v: &mut A::V, lane: usize);
}

impl Vectorised for f64 {
    fn dispatch<W: WithLanes>(instructions: InstructionSet, work: W) -> W::Output {
        Precision::dispatch_bits::<53, W>(instructions, work)
    }

    fn get<A: Lanes>(v: &A::V, lane: usize) -> Self {
        A::get(v, lane)
    }

    fn set<A: Lanes>(self, v: &mut A::V, lane: usize) {
        A::set(v, lane, self);
    }
}

impl Vectorised for DoubleDouble {
    fn dispatch<W: WithLanes>(instructions: InstructionSet, work: W) -> W::Output {
        Precision::dispatch_bits::<104, W>(instructions, work)
    }

    fn get<A: Lanes>(v: &A::V, lane: usize) -> Self {
        let doubles = cast_slice(std::slice::from_ref(v));
        Self([[doubles[lane]], [doubles[A::LANES + lane]]])
    }

    fn set<A: Lanes>(self, v: &mut A::V, lane: usize) {
        let doubles = cast_slice_mut(std::slice::from_mut(v));
        [[doubles[lane]], [doubles[A::LANES + lane]]] = self.0;
    }
}

impl<const N: usize> Vectorised for Float<N> {
    fn dispatch<W: WithLanes>(_: InstructionSet, work: W) -> W::Output {
        work.with(Floats::<N>)
    }

    fn get<A: Lanes>(v: &A::V, _: usize) -> Self {
        bytemuck::cast(*v)
    }

    fn set<A: Lanes>(self, v: &mut A::V, _: usize) {
        *v = bytemuck::cast(self);
    }
}
