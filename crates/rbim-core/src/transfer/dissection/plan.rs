//! The order in which a code's bonds are summed over, found once for all samples.
//!
//! A small code is one sweep, bond by bond. A larger one is dissected into squares, and those into
//! smaller squares, down to a size that is swept. Squares that look alike share a [`Patch`], so even
//! the largest code has a short plan.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use super::grid::{Corner, Formulation, Grid, Region, Wire};
use super::patch::{Action, Joins, Patch, Step};
use crate::model::Code;

/// The sides of the squares that give the smallest error in a given time, from the largest down.
///
/// The largest are about a sixth of the number of wires in a row, which makes the time grow as d³.
/// Small codes are swept, since the controls work better when the joins come strictly row by row.
pub fn best_sides(grid: Grid) -> &'static [i32] {
    let wires = if grid.code == Code::Planar { grid.distance } else { grid.distance / 2 };
    match wires {
        ..14 => &[],
        14..28 if grid.formulation == Formulation::Direct => &[],
        14..48 => &[8],
        48..80 => &[12],
        80..120 => &[16, 8],
        120..200 => &[24, 8],
        200..300 => &[32, 8],
        300..450 => &[64, 16, 8],
        450..700 => &[96, 24, 8],
        _ => &[128, 32, 8],
    }
}

pub struct Plan {
    pub grid: Grid,
    /// Each comes after those that it uses, so the last is the whole code.
    pub patches: Vec<Patch>,
    shapes: HashMap<([i32; 7], usize), usize>,
    has_left_edge: bool,
}

impl Plan {
    /// `sides` are those of the squares, from the largest to the smallest; none for a single sweep.
    pub fn new(grid: Grid, sides: &[i32]) -> Self {
        let mut plan =
            Self { grid, patches: Vec::new(), shapes: HashMap::new(), has_left_edge: true };
        let whole = plan.patch(grid.whole(), sides, true);
        plan.patches.push(whole);
        plan
    }

    /// One square from the middle of a planar code, which in a strip is a diamond: `side` wires wide
    /// and as many slices tall, with a join at each tip. Its bonds are counted from the first tip,
    /// in layers of `stride`, across and along in turn. The right edge's slot serves as a far spin.
    pub fn diamond(side: i32, sides: &[i32], stride: usize) -> Self {
        let grid = Grid { code: Code::Planar, distance: stride, formulation: Formulation::Direct };
        let mut plan =
            Self { grid, patches: Vec::new(), shapes: HashMap::new(), has_left_edge: false };
        let sum = stride as i32 + 3;
        let low = (sum - sum / 2, sum / 2);
        let whole = plan.patch(Region { low, high: (low.0 + side, low.1 + side) }, sides, false);
        assert!(
            whole.inputs.len() == side as usize && whole.outputs == whole.inputs,
            "it is far from the code's edges"
        );
        plan.patches.push(whole);
        plan
    }

    pub fn whole(&self) -> &Patch {
        self.patches.last().expect("a plan has a patch")
    }

    fn patch(&mut self, region: Region, sides: &[i32], is_whole: bool) -> Patch {
        let mut patch = self.wires(region, is_whole);
        let actions = match sides {
            [] => self.sweep(region, &patch, is_whole),
            [side, smaller @ ..] => self.dissect(region, &patch, *side, smaller),
        };
        self.list_others(&mut patch, actions);
        patch
    }

    /// A patch with its slots, and no steps yet.
    fn wires(&self, region: Region, is_whole: bool) -> Patch {
        let (grid, Region { low, high }) = (self.grid, region);
        // Whether each wire may have bonds before the region, and after it.
        let mut wires = BTreeMap::<Wire, (bool, bool)>::new();
        for corner in region.cells().filter_map(|cell| grid.qubit(cell)).flatten() {
            let wire = grid.wire(region, corner);
            let (past, future) = wires.entry(wire).or_default();
            if !matches!(wire, Wire::Inner(_)) {
                (*past, *future) = (!is_whole, true);
            } else if [low.0, high.0].contains(&corner.0) || [low.1, high.1].contains(&corner.1) {
                *past |= grid.cells_around(corner).any(|(u, v)| u < low.0 || v < low.1);
                *future |= grid.cells_around(corner).any(|(u, v)| u >= high.0 || v >= high.1);
            }
        }
        let inner = |wire: &Wire| if let Wire::Inner(wire) = *wire { Some(wire) } else { None };
        let inner: Vec<i32> = wires.keys().filter_map(inner).collect();
        let first_wire = inner.first().copied().unwrap_or(0);
        let right = inner.last().map_or(1, |last| last - first_wire + 2) as u16;
        let mut patch = Patch { right, first_wire, ..Patch::default() };
        for (wire, (past, future)) in wires {
            let slot = patch.slot(wire);
            patch.touched.push(slot);
            patch.inputs.extend(past.then_some(slot));
            patch.outputs.extend(future.then_some(slot));
        }
        patch
    }

    /// The whole code goes by its own rows, which suits the controls best. A square goes by the
    /// grid's, in which every join but the first follows on from the one before.
    fn sweep(&self, region: Region, patch: &Patch, is_whole: bool) -> Vec<Action> {
        let grid = self.grid;
        let mut cells: Vec<Corner> = region.cells().collect();
        if is_whole {
            cells.sort_by_key(|&cell| grid.place(cell));
        }
        let (mut actions, mut waiting) = (Vec::new(), vec![None; patch.size()]);
        for (cell, corners) in cells.into_iter().filter_map(|cell| Some((cell, grid.qubit(cell)?)))
        {
            let bond = grid.bond(cell) - grid.bond(region.low);
            let [i, j] = corners.map(|corner| patch.slot(grid.wire(region, corner)));
            let mut take = |slot: u16| waiting[usize::from(slot)].take();
            match actions.last_mut() {
                _ if i == j => {
                    let earlier = waiting[usize::from(i)].replace(bond);
                    assert!(earlier.is_none(), "every spin within a region has a join");
                }
                // The formula for two at once would cancel large terms in the dual form.
                Some(Action::Join(last @ Joins { second: None, .. }))
                    if last.slots[1] == i && grid.formulation == Formulation::Direct =>
                {
                    (last.slots[2], last.extensions[2]) = (j, take(j));
                    last.second = Some((take(i), bond));
                }
                _ => {
                    let (slots, extensions) = ([i, j, j], [take(i), take(j), None]);
                    actions.push(Action::Join(Joins {
                        slots,
                        extensions,
                        first: bond,
                        second: None,
                    }));
                }
            }
        }
        let left = (0..)
            .zip(waiting)
            .filter_map(|(slot, bond)| Some(Action::Extend { slot, bond: bond? }));
        actions.extend(left);
        actions
    }

    fn dissect(
        &mut self,
        region: Region,
        patch: &Patch,
        side: i32,
        smaller: &[i32],
    ) -> Vec<Action> {
        let grid = self.grid;
        let mut squares: Vec<Region> = region.squares(side).collect();
        squares.sort_by_key(|square| grid.place(square.low));
        let mut actions = Vec::new();
        for square in squares {
            let Some(shape) = grid.shape(square) else { continue };
            let known = self.shapes.get(&(shape, smaller.len())).copied();
            let index = known.unwrap_or_else(|| {
                let new = self.patch(square, smaller, false);
                self.patches.push(new);
                self.shapes.insert((shape, smaller.len()), self.patches.len() - 1);
                self.patches.len() - 1
            });
            // The side is even, so the wires of both are counted from diagonals of one kind.
            let diagonal = |region: Region| region.low.0 - region.low.1;
            let apart = (diagonal(square) - diagonal(region)) / 2;
            let shift = (self.patches[index].first_wire + apart - patch.first_wire).max(0) as u16;
            let first_bond = grid.bond(square.low) - grid.bond(region.low);
            if !self.patches[index].touched.is_empty() {
                actions.push(Action::Square { patch: index, shift, first_bond });
            }
        }
        actions
    }

    /// Makes steps of the actions. A slot is left out while it is still zero, and once it is done.
    fn list_others(&self, patch: &mut Patch, actions: Vec<Action>) {
        let touched = |action: &Action| match *action {
            Action::Join(Joins { slots, .. }) => slots.to_vec(),
            Action::Extend { slot, .. } => vec![slot],
            Action::Square { patch: inner, shift, .. } => {
                let inner = &self.patches[inner];
                inner
                    .touched
                    .iter()
                    .map(|&slot| inner.slot_outside(slot, shift, patch.right))
                    .collect()
            }
        };
        let touched: Vec<Vec<u16>> = actions.iter().map(touched).collect();
        let never = Range { start: usize::MAX, end: 0 };
        let mut in_use = vec![never; patch.size()];
        for (step, slots) in touched.iter().enumerate() {
            for &slot in slots {
                let steps = &mut in_use[usize::from(slot)];
                *steps = steps.start.min(step)..step + 1;
            }
        }
        let right = usize::from(patch.right);
        for (tag, &slot) in (right + 1..).zip(&patch.inputs) {
            in_use[tag] = std::mem::take(&mut in_use[usize::from(slot)].start)..usize::MAX;
        }
        for &slot in &patch.outputs {
            in_use[usize::from(slot)].end = usize::MAX;
        }
        in_use[right] = 0..usize::MAX;
        if self.has_left_edge {
            in_use[0] = 0..usize::MAX;
        }

        for (step, (action, slots)) in actions.into_iter().zip(touched).enumerate() {
            let start = patch.others.len();
            let is_other =
                |slot: &u16| in_use[usize::from(*slot)].contains(&step) && !slots.contains(slot);
            patch.others.extend((0..in_use.len() as u16).filter(is_other));
            let others = &patch.others[start..];
            let before = others.partition_point(|&slot| slot < slots[0]);
            assert!(
                others.get(before).is_none_or(|next| Some(next) > slots.last()),
                "a step's wires are neighbours"
            );
            patch.joins += match action {
                Action::Join(Joins { second, .. }) => 1 + usize::from(second.is_some()),
                Action::Extend { .. } => 0,
                Action::Square { patch, .. } => self.patches[patch].joins,
            };
            patch.steps.push(Step { action, others: start..patch.others.len(), before });
        }
    }
}
