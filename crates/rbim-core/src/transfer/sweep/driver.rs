//! Drives a kernel along some strips of one cylinder.

use serde::{Deserialize, Serialize};

use super::kernel::{self, Kernel, Method, SweepSettings};
use super::source::ChunkReader;
use super::tally::Tally;
use crate::model::Cylinder;
use crate::transfer::{InstructionSet, StripDriver};

#[derive(Deserialize)]
pub struct Position {
    done: u64,
    state: Vec<serde_bytes::ByteBuf>,
}

pub struct Driver<'a> {
    kernel: Box<dyn Kernel>,
    reader: ChunkReader<'a>,
    starts: Vec<i64>,
    done: u64,
    stride: u64,
}

impl<'a> Driver<'a> {
    pub fn new(
        method: Method,
        cylinder: Cylinder<'a>,
        settings: SweepSettings,
        instructions: InstructionSet,
    ) -> Self {
        let kernel = kernel::kernel(&cylinder, settings, method, instructions);
        let (reader, width) = (ChunkReader::new(cylinder, kernel.lanes()), cylinder.width as u64);
        let stride = match method {
            Method::Rows => ((1 << 22) / (width * width * (width + 32))).max(1),
            Method::Diamonds(side) => side as u64 / 2,
        };
        Self { kernel, reader, starts: Vec::new(), done: 0, stride }
    }

    /// What each strip has added up since the last time.
    pub fn tallies(&mut self) -> Vec<Tally> {
        self.kernel.tallies()
    }
}

impl StripDriver for Driver<'_> {
    /// The first slice, which must be even.
    type Strip = i64;
    type Position = Position;

    fn capacity(&self) -> usize {
        self.kernel.lanes()
    }

    fn done(&self) -> u64 {
        self.done
    }

    fn stride(&self) -> u64 {
        self.stride
    }

    fn start(&mut self, starts: &[i64]) {
        assert!(starts.iter().all(|start| start % 2 == 0), "lattices repeat every two slices");
        self.starts = (0..self.capacity()).map(|k| starts[k.min(starts.len() - 1)]).collect();
        self.done = 0;
        self.kernel.state().into_iter().for_each(|bytes| bytes.fill(0));
        self.kernel.tallies();
    }

    fn advance(&mut self, slices: u64) {
        let end = self.done + slices;
        while self.done < end {
            let count = (self.reader.stride() as u64).min(end - self.done);
            self.kernel.advance(self.reader.draw(&self.starts, self.done, count as usize));
            self.done += count;
        }
    }

    fn position(&mut self) -> impl Serialize {
        let state = self.kernel.state().into_iter().map(|bytes| serde_bytes::Bytes::new(bytes));
        (self.done, state.collect::<Vec<_>>())
    }

    fn resume(&mut self, position: Position) -> bool {
        let state = self.kernel.state();
        let fits = state.iter().map(|ours| ours.len()).eq(position.state.iter().map(|s| s.len()));
        if fits {
            state.into_iter().zip(&position.state).for_each(|(ours, s)| ours.copy_from_slice(s));
            self.done = position.done;
        }
        fits
    }
}
