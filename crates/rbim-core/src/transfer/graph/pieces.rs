//! Turns an order of the sites into a tree of ties.
//!
//! A *piece* is a connected set of tied bonds, with a matrix. At a site, its halves form *runs* of
//! neighbours. All the loose halves beside a run would have the same row but for a sign, so a run
//! has one row: that of a half just after it. A bond is tied by lengthening a run at each end. Two
//! runs that touch are made one by tying them with x = 1, and a run that goes all the way round is
//! finished and loses its row.
//!
//! Finishing a site joins all the pieces that meet there. Besides, a face is closed as soon as it
//! lacks only one tie. That ties each bond while its matrix is small, and closes a seam from
//! neighbour to neighbour, so that no holes appear whose loops would make the entries large.

use std::collections::HashMap;

use super::embedding::Graph;

pub const NONE: u32 = u32::MAX;

/// pivot = 1 + x A_ij and A_kl += x (v_k u_l − u_k v_l)/pivot, where u and v are the rows i and j.
#[derive(Clone, Copy)]
pub struct Tie {
    pub rows: [u32; 2],
    /// The bond whose weight is x, or `NONE` for x = 1.
    pub bond: u32,
    pub is_negated: bool,
    /// The entries u_i and v_j are −1 if the tied half comes before its run, and else 1.
    pub is_before: [bool; 2],
}

/// Which earlier events left the pieces that a tie is made in. `NONE` is a new row, all by itself.
#[derive(Clone, Copy)]
pub enum Sources {
    /// The rows are in different pieces.
    Merge([u32; 2]),
    /// They are in the same one.
    Join(u32),
    /// The first row is finished, and the second is new and takes its place.
    Extension(u32),
}

pub struct Tree {
    pub events: Vec<(Sources, Tie)>,
    /// For each row, a number that is larger the later it is finished: 2e or 2e + 1 at event e.
    pub finished: Vec<u32>,
}

/// A run, which has the halves `from..to` of its site. Counting goes on around the site, and a half
/// changes its sign with each turn, as A_kl = 1 for k < l requires.
#[derive(Clone, Copy)]
struct Run {
    site: u32,
    from: i32,
    to: i32,
}

/// What is known of a piece, at the row that is its root.
#[derive(Clone, Copy)]
struct Piece {
    parent: u32,
    /// The longest path of parents that leads here.
    depth: u32,
    rows: u32,
    last_event: u32,
}

/// A half, and the row of the run beside it that will take it in.
#[derive(Clone, Copy)]
struct Beside {
    half: u32,
    row: u32,
    is_before: bool,
}

struct Builder<'a> {
    graph: &'a Graph,
    /// The place of each end among the ends, by its label.
    ends: HashMap<u32, u32>,
    is_end: Vec<bool>,
    tree: Tree,
    runs: Vec<Run>,
    pieces: Vec<Piece>,
    /// For each half, `NONE` while it is loose. The first and the last of a run have its row.
    row_of: Vec<u32>,
    /// For each corner, whether it is outside all runs, and its face.
    is_open: Vec<bool>,
    face_of: Vec<u32>,
    /// For each face, how many corners are open.
    open: Vec<u32>,
    /// A corner of each face that may lack only one tie.
    candidates: Vec<u32>,
}

/// `order` need not have the sites of the `ends`, which come last in any case.
pub fn tree(graph: &Graph, order: &[u32], ends: &[u32]) -> Tree {
    let ends: HashMap<u32, u32> = ends.iter().copied().zip(0..).collect();
    let (face_of, corners) = graph.faces();
    let halves = graph.all_halves();
    let is_end: Vec<bool> =
        halves.clone().map(|half| ends.contains_key(&graph.label(half))).collect();
    let mut open = vec![0; corners.len()];
    let mut is_last = vec![false; graph.sites()];
    for half in halves.clone() {
        // The faces beside an end are never closed.
        open[face_of[half as usize] as usize] += if is_end[half as usize] { 4 } else { 1 };
        is_last[graph.site(half) as usize] |= is_end[half as usize];
    }
    let mut builder = Builder {
        graph,
        ends,
        is_end,
        tree: Tree { events: Vec::new(), finished: Vec::new() },
        runs: Vec::new(),
        pieces: Vec::new(),
        row_of: vec![NONE; halves.len()],
        is_open: vec![true; halves.len()],
        face_of,
        open,
        candidates: Vec::new(),
    };
    let first = order.iter().copied().filter(|&site| !is_last[site as usize]);
    let last = (0..graph.sites() as u32).filter(|&site| is_last[site as usize]);
    first.chain(last).for_each(|site| builder.finish(site));
    builder.tree
}

impl Builder<'_> {
    fn finish(&mut self, site: u32) {
        let (graph, halves) = (self.graph, self.graph.halves(site));
        // Small pieces are merged before large ones.
        let mut touching = Vec::new();
        for corner in halves.clone() {
            let rows = [corner, graph.next(corner)].map(|half| self.row_of[half as usize]);
            if self.is_open[corner as usize] && !rows.contains(&NONE) {
                let [a, b] = rows.map(|row| self.root(row));
                touching.push((self.pieces[a].rows + self.pieces[b].rows, corner));
            }
        }
        touching.sort_unstable();
        for (_, corner) in touching {
            self.close(corner);
        }

        let tied = halves.clone().find(|&half| self.row_of[half as usize] != NONE);
        let Some(start) = tied.or(halves.clone().next()) else { return };
        if tied.is_none() {
            let own = self.new_run(start);
            self.lengthen(own, self.far_side(own));
            self.close_faces();
        }
        (start..halves.end).chain(halves.start..start).for_each(|corner| self.close(corner));
    }

    /// Closes a corner whose own half is tied, and then all the faces that can be.
    fn close(&mut self, corner: u32) {
        if self.is_open[corner as usize] {
            match self.after(corner) {
                own if self.row_of[own.half as usize] == NONE => {
                    self.lengthen(own, self.far_side(own));
                }
                _ => self.unite(corner),
            }
            self.close_faces();
        }
    }

    /// Ties that finish a site make the matrix smallest, so they come first.
    fn close_faces(&mut self) {
        let (graph, mut later) = (self.graph, Vec::new());
        loop {
            let is_last_resort = self.candidates.is_empty();
            let Some(start) = self.candidates.pop().or_else(|| later.pop()) else { return };
            let mut open = graph.around_face(start).filter(|&corner| self.is_open[corner as usize]);
            match (open.next(), open.next()) {
                (Some(corner), None) if is_last_resort || self.would_finish(corner) => {
                    self.unite(corner);
                }
                (Some(corner), None) => later.push(corner),
                (Some(a), Some(b)) => {
                    let is_loose = |half: u32| self.row_of[half as usize] == NONE;
                    let (a, b) = if is_loose(a) { (b, a) } else { (a, b) };
                    if is_loose(a) || !is_loose(b) || graph.other(graph.next(a)) != b {
                        continue;
                    }
                    if is_last_resort {
                        self.lengthen(self.after(a), Some(self.before(graph.next(b))));
                    } else {
                        later.push(a);
                    }
                }
                (None, _) => {}
            }
        }
    }

    fn after(&self, tied: u32) -> Beside {
        Beside { half: self.graph.next(tied), row: self.row_of[tied as usize], is_before: false }
    }

    fn before(&self, tied: u32) -> Beside {
        Beside { half: self.graph.previous(tied), row: self.row_of[tied as usize], is_before: true }
    }

    /// A run of the same piece, beside the other half of the bond.
    fn far_side(&self, own: Beside) -> Option<Beside> {
        if self.is_end[own.half as usize] {
            return None;
        }
        let far = self.graph.other(own.half);
        let sides = [self.after(self.graph.previous(far)), self.before(self.graph.next(far))];
        sides.into_iter().find(|side| side.row != NONE && self.root(side.row) == self.root(own.row))
    }

    fn root(&self, row: u32) -> usize {
        let mut row = row as usize;
        while self.pieces[row].parent != NONE {
            row = self.pieces[row].parent as usize;
        }
        row
    }

    fn degree(&self, run: Run) -> i32 {
        self.graph.halves(run.site).len() as i32
    }

    fn would_finish(&self, corner: u32) -> bool {
        let [a, b] = [corner, self.graph.next(corner)]
            .map(|half| self.runs[self.row_of[half as usize] as usize]);
        a.to - a.from + b.to - b.from == self.degree(a)
    }

    /// An empty run just before `half`.
    fn empty_run(&self, half: u32) -> Run {
        let site = self.graph.site(half);
        let place = (half - self.graph.halves(site).start) as i32;
        Run { site, from: place, to: place }
    }

    fn new_run(&mut self, half: u32) -> Beside {
        self.runs.push(self.empty_run(half));
        self.pieces.push(Piece { parent: NONE, depth: 0, rows: 1, last_event: NONE });
        self.tree.finished.push(NONE);
        Beside { half, row: self.runs.len() as u32 - 1, is_before: false }
    }

    /// Ties the bond of `own`. Without a `far` run, its other half starts one.
    fn lengthen(&mut self, own: Beside, far: Option<Beside>) {
        let (label, other) = (self.graph.label(own.half), self.graph.other(own.half));
        let end = self.is_end[own.half as usize].then(|| self.ends[&label]);
        let (own_sign, is_finished) = self.take_in(own);
        let goes_on = end.is_some() || self.graph.next(other) != other;
        let is_extension = is_finished && far.is_none() && goes_on;
        let far = far.unwrap_or_else(|| {
            if is_extension {
                self.runs[own.row as usize] = self.empty_run(other);
                Beside { half: other, row: own.row, is_before: false }
            } else {
                self.new_run(other)
            }
        });
        let mut tie = Tie {
            rows: [own.row, far.row],
            bond: NONE,
            is_negated: own_sign,
            is_before: [own.is_before, far.is_before],
        };
        let mut finished = [is_finished && !is_extension, false];
        if let Some(end) = end {
            // An end's row is that of its half, and is never finished.
            self.tree.finished[far.row as usize] = NONE - end;
        } else {
            let far_sign;
            (far_sign, finished[1]) = self.take_in(far);
            tie.bond = label / 2;
            tie.is_negated ^= far_sign ^ (label % 2 == 1);
        }
        self.record(tie, finished);
    }

    /// Returns whether the half's row is minus the run's, and whether that finishes the site.
    fn take_in(&mut self, Beside { half, row, is_before }: Beside) -> (bool, bool) {
        let mut run = self.runs[row as usize];
        let place = if is_before { run.from - 1 } else { run.to };
        if run.from < run.to {
            self.mark_closed(if is_before { half } else { self.graph.previous(half) });
        }
        (run.from, run.to) = (run.from.min(place), run.to.max(place + 1));
        let has_turned = place.div_euclid(self.degree(run)) % 2 != 0;
        (has_turned != is_before, self.set_run(row, run))
    }

    /// Makes one run of the two that touch at `corner`.
    fn unite(&mut self, corner: u32) {
        let rows = [corner, self.graph.next(corner)].map(|half| self.row_of[half as usize]);
        let [first, second] = rows.map(|row| self.runs[row as usize]);
        let turns = (second.from - first.to) / self.degree(first);
        self.mark_closed(corner);
        let is_finished =
            self.set_run(rows[0], Run { to: first.to + second.to - second.from, ..first });
        let tie = Tie { rows, bond: NONE, is_negated: turns % 2 == 0, is_before: [false; 2] };
        self.record(tie, [is_finished, true]);
    }

    /// Returns whether the run goes all the way round.
    fn set_run(&mut self, row: u32, run: Run) -> bool {
        let (start, degree) = (self.graph.halves(run.site).start, self.degree(run));
        let [first, last] =
            [run.from, run.to - 1].map(|place| start + place.rem_euclid(degree) as u32);
        (self.runs[row as usize], self.row_of[first as usize], self.row_of[last as usize]) =
            (run, row, row);
        let is_whole = run.to - run.from == degree;
        if is_whole {
            self.mark_closed(last);
        }
        is_whole
    }

    fn mark_closed(&mut self, corner: u32) {
        self.is_open[corner as usize] = false;
        let open = &mut self.open[self.face_of[corner as usize] as usize];
        *open -= 1;
        if matches!(*open, 1 | 2) {
            self.candidates.push(corner);
        }
    }

    fn record(&mut self, tie: Tie, finished: [bool; 2]) {
        let [a, b] = tie.rows.map(|row| self.root(row));
        let [first, second] = [a, b].map(|root| self.pieces[root]);
        let sources = if a != b {
            Sources::Merge([first.last_event, second.last_event])
        } else if tie.rows[0] != tie.rows[1] {
            Sources::Join(first.last_event)
        } else if first.last_event == NONE {
            // A row by itself has no entries to extend.
            return;
        } else {
            Sources::Extension(first.last_event)
        };
        let (event, mut rows) = (self.tree.events.len() as u32, first.rows);
        self.tree.events.push((sources, tie));
        let (root, child) = if first.depth >= second.depth { (a, b) } else { (b, a) };
        if a != b {
            self.pieces[root].depth += u32::from(first.depth == second.depth);
            self.pieces[child].parent = root as u32;
            rows += second.rows;
        }
        for k in (0..2).filter(|&k| finished[k]) {
            self.tree.finished[tie.rows[k] as usize] = 2 * event + k as u32;
            rows -= 1;
        }
        (self.pieces[root].rows, self.pieces[root].last_event) = (rows, event);
    }
}
