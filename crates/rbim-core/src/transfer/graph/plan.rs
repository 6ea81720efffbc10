//! The kernel's steps for one graph: the tree of ties, with a place in memory for every number.
//!
//! A matrix has its rows in the order in which they will be finished, the soonest last. So to drop a
//! row is to shorten the matrix, and a merge keeps the order of both its parts. The matrices that wait
//! to be merged lie on two stacks, each merge reading from one and writing to the other.

use std::ops::Range;

use super::embedding::Graph;
use super::front::{DEPTH, entries};
use super::pieces::{self, NONE, Sources, Tie, Tree};

/// The kernel asks for weights and reports pivots once for each stage, which has at most so many
/// steps, and is ended once it has so many multiplications.
const STAGE_STEPS: usize = 256;
const STAGE_WORK: f64 = 2e6;

/// Where a matrix starts.
#[derive(Clone, Copy, Default)]
pub(super) struct Place {
    pub stack: u8,
    pub start: u32,
}

#[derive(Clone, Copy)]
pub(super) enum Action {
    /// Makes a matrix from the next [`Merge`].
    Merge,
    /// Leaves the current matrix with so many rows, and says whether to bring it up to date.
    Join {
        rows: u16,
        flush: bool,
    },
    Extension,
}

/// A [`Tie`], with its rows counted within their matrices.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub action: Action,
    pub rows: [u16; 2],
    /// The place of x among the stage's weights, from 1. Place 0 holds x = 1.
    pub weight: u16,
    pub is_negated: bool,
    pub is_before: [bool; 2],
}

#[derive(Clone, Copy)]
pub(super) struct Merge {
    pub parts: [Place; 2],
    /// How many rows of each part go on. As many `targets` follow, for one part and then the other.
    pub kept: [u16; 2],
    pub into: Place,
}

pub(super) struct Stage {
    pub steps: Range<usize>,
    pub bonds: Range<usize>,
    /// The multiplications up to its end.
    pub work: f64,
}

#[derive(Default)]
pub struct Plan {
    pub(super) steps: Vec<Step>,
    pub(super) merges: Vec<Merge>,
    /// For each row of each merge's parts, the row that it becomes.
    pub(super) targets: Vec<u16>,
    /// The bonds in the order in which they are tied.
    pub(super) bonds: Vec<u32>,
    pub(super) stages: Vec<Stage>,
    /// The entries that each stack needs, and the rows of the largest matrix.
    pub(super) stacks: [usize; 2],
    pub(super) most_rows: usize,
    /// The rows that are left at the end, in a matrix at the bottom of the first stack.
    pub(super) ends: usize,
}

impl Plan {
    /// Finishes the sites in `order`. The halves whose labels are `ends` stay loose, and must all be
    /// connected. Their sites come last, and need not be in the order.
    pub fn new(graph: &Graph, order: &[u32], ends: &[u32]) -> Self {
        let tree = pieces::tree(graph, order, ends);
        let plan = Self { ends: ends.len(), ..Self::default() };
        let mut writer = Writer {
            tree: &tree,
            plan,
            waiting: Vec::new(),
            tops: [0; 2],
            stage: (0, 0),
            pending: 0,
            work: 0.0,
        };
        let mut is_root = vec![true; tree.events.len()];
        for event in tree.events.iter().flat_map(|event| sources(event.0)).filter(|&e| e != NONE) {
            is_root[event as usize] = false;
        }
        // The piece with the ends is the last to be finished.
        let roots = (0..tree.events.len() as u32).rev().filter(|&event| is_root[event as usize]);
        let mut pending: Vec<_> = roots.map(|event| (event, 0, false)).collect();
        while let Some((event, stack, is_ready)) = pending.pop() {
            if is_ready {
                writer.write(event, stack);
                continue;
            }
            pending.push((event, stack, true));
            let from = tree.events[event as usize].0;
            let stack = stack ^ u8::from(matches!(from, Sources::Merge(_)));
            pending.extend(
                sources(from).into_iter().rev().filter(|&e| e != NONE).map(|e| (e, stack, false)),
            );
        }
        writer.flush();
        writer.end_stage();
        let left = writer.waiting.last().map_or(0, |last| last.rows.len());
        assert_eq!(left, ends.len(), "the ends are connected");
        writer.plan
    }

    /// About how many multiplications a run takes.
    pub fn work(&self) -> f64 {
        self.stages.last().map_or(0.0, |stage| stage.work)
    }

    /// No stage has more steps.
    pub(super) fn longest_stage(&self) -> usize {
        self.steps.len().min(STAGE_STEPS)
    }
}

fn sources(sources: Sources) -> [u32; 2] {
    match sources {
        Sources::Merge(both) => both,
        Sources::Join(one) | Sources::Extension(one) => [one, NONE],
    }
}

/// A matrix, with the number that `Tree::finished` has for each of its rows.
struct Matrix {
    place: Place,
    rows: Vec<u32>,
}

impl Matrix {
    fn row(&self, finished: u32) -> u16 {
        self.rows.partition_point(|&other| other > finished) as u16
    }

    fn drop_finished(&mut self, event: u32) {
        while self.rows.pop_if(|finished| *finished / 2 == event).is_some() {}
    }
}

struct Writer<'a> {
    tree: &'a Tree,
    plan: Plan,
    /// The matrices on both stacks, the current one last, and where each stack ends.
    waiting: Vec<Matrix>,
    tops: [usize; 2],
    /// The first step and the first bond of the stage.
    stage: (usize, usize),
    /// The joins that the current matrix has not been given yet.
    pending: usize,
    work: f64,
}

impl Writer<'_> {
    fn write(&mut self, event: u32, stack: u8) {
        let (sources, Tie { rows, bond, is_negated, is_before }) = self.tree.events[event as usize];
        let finished = rows.map(|row| self.tree.finished[row as usize]);
        if !matches!(sources, Sources::Join(_)) {
            self.flush();
        }
        let (action, rows, mut matrix) = if let Sources::Merge(from) = sources {
            let mut parts = [1, 0].map(|k| match from[k] {
                NONE => Matrix { place: Place::default(), rows: vec![finished[k]] },
                _ => self.pop(),
            });
            parts.reverse();
            let rows = [0, 1].map(|k| parts[k].row(finished[k]));
            for part in &mut parts {
                part.drop_finished(event);
            }
            (Action::Merge, rows, self.merge(&parts, stack))
        } else {
            let matrix = self.pop();
            (Action::Extension, finished.map(|row| matrix.row(row)), matrix)
        };
        matrix.drop_finished(event);
        let size = matrix.rows.len();
        let (action, work) = match sources {
            Sources::Merge(_) => (action, size * size / 4),
            Sources::Extension(_) => (action, size),
            Sources::Join(_) => {
                self.pending += 1;
                (Action::Join { rows: size as u16, flush: false }, size * size)
            }
        };
        self.work += (work + 20) as f64;
        let weight = if bond == NONE {
            0
        } else {
            self.plan.bonds.push(bond);
            (self.plan.bonds.len() - self.stage.1) as u16
        };
        self.plan.steps.push(Step { action, rows, weight, is_negated, is_before });
        self.push(matrix);
        if self.pending >= (size / 4).clamp(2, DEPTH) {
            self.flush();
        }
        let before = self.plan.work();
        if self.plan.steps.len() - self.stage.0 == STAGE_STEPS || self.work - before > STAGE_WORK {
            self.end_stage();
        }
    }

    fn merge(&mut self, parts: &[Matrix; 2], stack: u8) -> Matrix {
        let mut rows = [&parts[0].rows[..], &parts[1].rows].concat();
        rows.sort_by(|a, b| b.cmp(a));
        assert!(u16::try_from(rows.len()).is_ok(), "a planar graph has small separators");
        let start =
            u32::try_from(self.tops[usize::from(stack)]).expect("so its matrices are small");
        let whole = Matrix { place: Place { stack, start }, rows };
        let targets = parts.iter().flat_map(|part| &part.rows).map(|&row| whole.row(row));
        self.plan.targets.extend(targets);
        self.plan.merges.push(Merge {
            parts: parts.each_ref().map(|part| part.place),
            kept: parts.each_ref().map(|part| part.rows.len() as u16),
            into: whole.place,
        });
        whole
    }

    fn pop(&mut self) -> Matrix {
        let matrix = self.waiting.pop().expect("an event comes after its sources");
        self.tops[usize::from(matrix.place.stack)] = matrix.place.start as usize;
        matrix
    }

    fn push(&mut self, matrix: Matrix) {
        let (stack, rows) = (usize::from(matrix.place.stack), matrix.rows.len());
        self.tops[stack] += entries(rows);
        self.plan.stacks[stack] = self.plan.stacks[stack].max(self.tops[stack]);
        self.plan.most_rows = self.plan.most_rows.max(rows);
        self.waiting.push(matrix);
    }

    /// Has the last step bring its matrix up to date.
    fn flush(&mut self) {
        if let Some(Step { action: Action::Join { flush, .. }, .. }) = self.plan.steps.last_mut() {
            *flush = true;
        }
        self.pending = 0;
    }

    fn end_stage(&mut self) {
        let end = (self.plan.steps.len(), self.plan.bonds.len());
        let start = std::mem::replace(&mut self.stage, end);
        self.plan.stages.push(Stage {
            steps: start.0..end.0,
            bonds: start.1..end.1,
            work: self.work,
        });
    }
}
