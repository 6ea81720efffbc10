//! Carries out a plan, for a sample in each lane.

use super::joins::Sweep;
use super::matrix::Matrix;
use super::patch::{Action, Bond, Joins, Patch};
use super::plan::Plan;
use super::square::{Products, Square};
use crate::transfer::arithmetic::{Aligned, Lanes};
use crate::transfer::codes::loops::{Loops, Sums};
use crate::transfer::codes::samples::Encoding;

/// Patches with more joins than this ask between their squares whether to go on.
const LONG: usize = 1000;

/// The memory that a plan needs, apart from its matrices.
pub struct Walk<A: Lanes> {
    a: A,
    product: Aligned<[A::V; 2]>,
    products: Products<A>,
    pub loops: Loops<A::Short>,
}

/// What stays the same all through one walk.
pub struct Input<'a, A: Lanes> {
    pub plan: &'a Plan,
    /// Every bond of the samples.
    pub bonds: &'a [<A::Short as Lanes>::V],
    pub encoding: Encoding,
    pub go_on: &'a mut dyn FnMut() -> bool,
}

/// Reads a patch's bonds.
#[derive(Clone, Copy)]
struct Reader<'a, A: Lanes> {
    a: A,
    bonds: &'a [<A::Short as Lanes>::V],
    encoding: Encoding,
    first_bond: Bond,
}

impl<A: Lanes> Reader<'_, A> {
    #[inline(always)]
    fn of(self, bond: Bond) -> A::V {
        self.encoding.decode(self.a, self.bonds[(self.first_bond + bond) as usize])
    }

    /// What an extension multiplies by, if there is one.
    #[inline(always)]
    fn factor(self, extension: Option<Bond>) -> A::V {
        if let Some(bond) = extension { self.of(bond) } else { self.a.splat(1.0) }
    }
}

/// The entries of a patch's matrix and of the most that its squares need at once.
pub fn storage(plan: &Plan) -> usize {
    let mut needs: Vec<usize> = Vec::new();
    for patch in &plan.patches {
        let inner = patch.steps.iter().map(|step| match step.action {
            Action::Square { patch, .. } => needs[patch],
            _ => 0,
        });
        needs.push(Matrix::<f64>::entries(patch.size()) + inner.max().unwrap_or(0));
    }
    needs.pop().unwrap_or(0)
}

impl<A: Lanes> Walk<A> {
    pub fn new(a: A, plan: &Plan, sums: Sums) -> Self {
        let slots = plan.patches.iter().map(Patch::size).max().unwrap_or(0);
        Self {
            a,
            product: Aligned::zeros(slots),
            products: Products::new(plan),
            loops: Loops::new(a.short(), plan, sums),
        }
    }

    /// The rigid edges' correlation, unless it was told to stop.
    #[inline(always)]
    pub fn run(&mut self, input: &mut Input<A>, storage: &mut [A::V]) -> Option<A::V> {
        self.loops.start();
        let whole = input.plan.whole();
        let (mut matrix, rest) = self.zero_matrix(storage, whole);
        let first_bond = input.plan.grid.bond(input.plan.grid.whole().low);
        self.patch(input, whole, first_bond, &mut matrix, rest).then(|| matrix.get(whole.right, 0))
    }

    #[inline(always)]
    fn zero_matrix<'m>(
        &self,
        storage: &'m mut [A::V],
        patch: &Patch,
    ) -> (Matrix<'m, A::V>, &'m mut [A::V]) {
        let (mut matrix, rest) = Matrix::new(storage, patch.size());
        for l in 1..patch.size() as u16 {
            for k in 0..l {
                matrix.set(l, k, self.a.splat(0.0));
            }
        }
        (matrix, rest)
    }

    /// Returns whether it got to the end.
    fn patch(
        &mut self,
        input: &mut Input<A>,
        patch: &Patch,
        first_bond: Bond,
        matrix: &mut Matrix<A::V>,
        rest: &mut [A::V],
    ) -> bool {
        let (a, bonds, encoding, mut finished) = (self.a, input.bonds, input.encoding, false);
        a.enable(
            #[inline(always)]
            || {
                let x = Reader { a, bonds, encoding, first_bond };
                let matrix = &mut matrix.local();
                for step in &patch.steps {
                    let (others, before, right) =
                        (&patch.others[step.others.clone()], step.before, patch.right);
                    let mut sweep = Sweep {
                        a,
                        matrix: matrix.local(),
                        right,
                        others,
                        before,
                        product: &mut self.product,
                    };
                    match step.action {
                        Action::Join(Joins {
                            slots: [i, j, _],
                            extensions: [e, f, _],
                            first,
                            second: None,
                        }) => {
                            self.loops.note(
                                a,
                                [sweep.join([i, j], [x.factor(e), x.factor(f)], x.of(first))],
                                [first_bond + first],
                            );
                        }
                        Action::Join(Joins {
                            slots,
                            extensions: [e, f, g],
                            first,
                            second: Some((between, second)),
                        }) => {
                            let bonds = [x.of(first), x.factor(between), x.of(second)];
                            self.loops.note(
                                a,
                                sweep.join_twice(
                                    slots,
                                    [x.factor(e), x.factor(f), x.factor(g)],
                                    bonds,
                                ),
                                [first_bond + first, first_bond + second],
                            );
                        }
                        Action::Extend { slot, bond: extension } => {
                            sweep.extend(slot, x.of(extension));
                        }
                        Action::Square { patch: inner, shift, first_bond: offset } => {
                            let square = Square { patch: &input.plan.patches[inner], shift, right };
                            let (mut own, rest) = self.zero_matrix(rest, square.patch);
                            square.enter(a, matrix, &mut own);
                            if patch.joins > LONG && !(input.go_on)()
                                || !self.patch(
                                    input,
                                    square.patch,
                                    first_bond + offset,
                                    &mut own.local(),
                                    rest,
                                )
                            {
                                return;
                            }
                            self.products.leave(a, square, own, matrix.local(), others, before);
                        }
                    }
                }
                finished = true;
            },
        );
        finished
    }
}
