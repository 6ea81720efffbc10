//! Carries out a plan, for a sample or a strip in each lane.

use super::joins::{Seen, Sweep};
use super::matrix::Matrix;
use super::patch::{Action, Bond, Joins, Patch};
use super::plan::Plan;
use super::square::{Products, Square};
use crate::transfer::arithmetic::{Aligned, Lanes};

/// Patches with more joins than this ask between their squares whether to go on.
const LONG: usize = 1000;

/// Where a walk finds the x of each bond.
pub trait Bonds<A: Lanes>: Copy {
    fn at(self, bond: Bond) -> A::V;
}

/// What adds up the joins of a walk.
pub trait Witness<A: Lanes> {
    /// Sees the matrix around a square, just before the square is entered.
    #[inline(always)]
    fn enter(&mut self, _: A, _: Square, _outer: &Matrix<A::V>, _: &Others) {}

    /// That square is done.
    #[inline(always)]
    fn leave(&mut self) {}

    /// Sees a patch's matrix just before it takes these `joins`, with the factors of their
    /// extensions, and with the x of the first join, of the extension that follows it and of the second join.
    #[inline(always)]
    fn before(&mut self, _: &Sweep<A>, _joins: &Joins, _factors: [A::V; 3], _bonds: [A::V; 3]) {}

    /// One or two joins that have been made.
    fn note<const N: usize>(&mut self, a: A, joins: [Seen<A::V>; N], bonds: [Bond; N]);
}

/// The memory that a plan needs, apart from its matrices.
pub struct Walk<A: Lanes> {
    a: A,
    product: Aligned<[A::V; 2]>,
    products: Products<A>,
}

/// What stays the same all through one walk.
pub struct Input<'a, B, W> {
    pub plan: &'a Plan,
    pub bonds: B,
    pub witness: &'a mut W,
    pub go_on: &'a mut dyn FnMut() -> bool,
}

/// The slots beside a square, of which `before` come before its wires.
pub struct Others<'a> {
    pub slots: &'a [u16],
    pub before: usize,
}

/// What an extension multiplies by, if there is one.
#[inline(always)]
fn factor<A: Lanes>(a: A, bonds: impl Bonds<A>, first_bond: Bond, extension: Option<Bond>) -> A::V {
    if let Some(bond) = extension { bonds.at(first_bond + bond) } else { a.splat(1.0) }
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
    /// `around` is how many other slots the plan's whole patch has, if it is a square of a larger matrix.
    pub fn new(a: A, plan: &Plan, around: usize) -> Self {
        let slots = plan.patches.iter().map(Patch::size).max().unwrap_or(0);
        Self { a, product: Aligned::zeros(slots), products: Products::new(plan, around) }
    }

    /// The rigid edges' correlation in a whole code, unless it was told to stop.
    #[inline(always)]
    pub fn run<B: Bonds<A>, W: Witness<A>>(
        &mut self,
        input: &mut Input<B, W>,
        storage: &mut [A::V],
    ) -> Option<A::V> {
        let whole = input.plan.whole();
        let (mut matrix, rest) = self.zero_matrix(storage, whole);
        let first_bond = input.plan.grid.bond(input.plan.grid.whole().low);
        self.patch(input, whole, first_bond, &mut matrix, rest).then(|| matrix.get(whole.right, 0))
    }

    /// Takes `outer` through one square. Returns whether it got to the end.
    #[inline(always)]
    pub fn square<B: Bonds<A>, W: Witness<A>>(
        &mut self,
        input: &mut Input<B, W>,
        (square, first_bond): (Square, Bond),
        (outer, others): (&mut Matrix<A::V>, Others),
        storage: &mut [A::V],
    ) -> bool {
        let (mut own, rest) = self.zero_matrix(storage, square.patch);
        square.enter(self.a, outer, &mut own);
        input.witness.enter(self.a, square, outer, &others);
        let has_finished = self.patch(input, square.patch, first_bond, &mut own.local(), rest);
        input.witness.leave();
        if has_finished {
            self.products.leave(self.a, square, own, outer.local(), others.slots, others.before);
        }
        has_finished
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
    fn patch<B: Bonds<A>, W: Witness<A>>(
        &mut self,
        input: &mut Input<B, W>,
        patch: &Patch,
        first_bond: Bond,
        matrix: &mut Matrix<A::V>,
        rest: &mut [A::V],
    ) -> bool {
        let (a, bonds, mut finished) = (self.a, input.bonds, false);
        a.enable(
            #[inline(always)]
            || {
                let matrix = &mut matrix.local();
                for step in &patch.steps {
                    let (others, before, right) =
                        (&patch.others[step.others.clone()], step.before, patch.right);
                    let product = &mut self.product;
                    let mut sweep =
                        Sweep { a, matrix: matrix.local(), right, others, before, product };
                    match &step.action {
                        Action::Join(joins) => {
                            join(&mut sweep, joins, (bonds, first_bond), input.witness);
                        }
                        Action::Extend { slot, bond } => {
                            sweep.extend(*slot, bonds.at(first_bond + bond));
                        }
                        &Action::Square { patch: inner, shift, first_bond: offset } => {
                            let square = Square { patch: &input.plan.patches[inner], shift, right };
                            let outer = (&mut *matrix, Others { slots: others, before });
                            if patch.joins > LONG && !(input.go_on)()
                                || !self.square(input, (square, first_bond + offset), outer, rest)
                            {
                                return;
                            }
                        }
                    }
                }
                finished = true;
            },
        );
        finished
    }
}

#[inline(always)]
fn join<A: Lanes>(
    sweep: &mut Sweep<A>,
    joins: &Joins,
    (bonds, first_bond): (impl Bonds<A>, Bond),
    witness: &mut impl Witness<A>,
) {
    let (a, &Joins { slots, extensions: [e, f, g], first, second }) = (sweep.a, joins);
    let (first, one) = (first_bond + first, a.splat(1.0));
    let (x, e, f) =
        (bonds.at(first), factor(a, bonds, first_bond, e), factor(a, bonds, first_bond, f));
    if let Some((between, second)) = second {
        let (factors, second) = ([e, f, factor(a, bonds, first_bond, g)], first_bond + second);
        let bonds = [x, factor(a, bonds, first_bond, between), bonds.at(second)];
        witness.before(sweep, joins, factors, bonds);
        witness.note(a, sweep.join_twice(slots, factors, bonds), [first, second]);
    } else {
        witness.before(sweep, joins, [e, f, one], [x, one, one]);
        witness.note(a, [sweep.join([slots[0], slots[1]], [e, f], x)], [first]);
    }
}
