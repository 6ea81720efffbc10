//! A graph as it is drawn: the halves around each site, and the faces between them.

use std::ops::Range;

use super::planarity::{self, Rotations};

/// Halves are numbered site by site, clockwise. *Corner* h lies between half h and the next.
pub struct Graph {
    /// Where each site's halves start, and where the last site's end.
    first: Vec<u32>,
    /// For each half: its site, the other half of its bond, and its label.
    site: Vec<u32>,
    other: Vec<u32>,
    label: Vec<u32>,
}

/// The first of `bonds` with which they stop being planar, if they are not.
pub fn first_crossing(sites: usize, bonds: &[[u32; 2]]) -> usize {
    let (mut planar, mut crossed) = (0, bonds.len());
    while crossed - planar > 1 {
        let middle = usize::midpoint(planar, crossed);
        match planarity::embed(sites, &bonds[..middle]) {
            Some(_) => planar = middle,
            None => crossed = middle,
        }
    }
    planar
}

impl Graph {
    /// From the labels of each site's halves: 2b for the half a of bond b, and 2b + 1 for its other.
    pub(super) fn new(Rotations { first, halves: label }: Rotations) -> Self {
        let mut half_of = vec![0; label.iter().max().map_or(0, |&last| last as usize + 1)];
        for (half, &label) in label.iter().enumerate() {
            half_of[label as usize] = half as u32;
        }
        let sites = first.windows(2).zip(0..);
        Self {
            site: sites.flat_map(|(range, site)| (range[0]..range[1]).map(move |_| site)).collect(),
            other: label.iter().map(|&label| half_of[label as usize ^ 1]).collect(),
            first,
            label,
        }
    }

    /// `None` unless the bonds can be drawn without crossings. None may join a site to itself.
    pub fn planar(sites: usize, bonds: &[[u32; 2]]) -> Option<Self> {
        let mut graph = Self::new(planarity::embed(sites, bonds)?);
        graph.orient();
        Some(graph)
    }

    pub fn sites(&self) -> usize {
        self.first.len() - 1
    }

    pub(super) fn all_halves(&self) -> Range<u32> {
        0..self.label.len() as u32
    }

    pub(super) fn halves(&self, site: u32) -> Range<u32> {
        self.first[site as usize]..self.first[site as usize + 1]
    }

    pub(super) fn site(&self, half: u32) -> u32 {
        self.site[half as usize]
    }

    pub(super) fn other(&self, half: u32) -> u32 {
        self.other[half as usize]
    }

    pub(super) fn label(&self, half: u32) -> u32 {
        self.label[half as usize]
    }

    pub(super) fn next(&self, half: u32) -> u32 {
        let around = self.halves(self.site(half));
        if half + 1 == around.end { around.start } else { half + 1 }
    }

    pub(super) fn previous(&self, half: u32) -> u32 {
        let around = self.halves(self.site(half));
        if half == around.start { around.end - 1 } else { half - 1 }
    }

    /// The corners of the face that has `corner`, from that one on.
    pub(super) fn around_face(&self, corner: u32) -> impl Iterator<Item = u32> {
        let onward = move |&half: &u32| Some(self.other(self.next(half))).filter(|&c| c != corner);
        std::iter::successors(Some(corner), onward)
    }

    /// For each corner the number of its face, and for each face one of its corners.
    pub(super) fn faces(&self) -> (Vec<u32>, Vec<u32>) {
        let (mut face_of, mut corners) = (vec![u32::MAX; self.label.len()], Vec::new());
        for start in self.all_halves() {
            if face_of[start as usize] == u32::MAX {
                for corner in self.around_face(start) {
                    face_of[corner as usize] = corners.len() as u32;
                }
                corners.push(start);
            }
        }
        (face_of, corners)
    }

    /// Chooses the half a of each bond, so that every loop counts with a plus sign.
    ///
    /// On the way around a face, A gains a minus sign at each bond that is entered by its half b,
    /// and at each corner that leads from a site's last half to its first. Kasteleyn's condition is
    /// that these are an odd number. The faces meet it one by one, from the leaves of a tree of
    /// faces to its root, which meets it by Euler's formula.
    fn orient(&mut self) {
        let (face_of, corners) = self.faces();
        let mut is_reached = vec![false; corners.len()];
        let mut tree = Vec::with_capacity(corners.len());
        for (root, &corner) in corners.iter().enumerate() {
            if std::mem::replace(&mut is_reached[root], true) {
                continue;
            }
            let mut pending = vec![corner];
            while let Some(start) = pending.pop() {
                // Half h is also the corner on the far side of its bond.
                for half in self.around_face(start).map(|corner| self.next(corner)) {
                    if !std::mem::replace(&mut is_reached[face_of[half as usize] as usize], true) {
                        tree.push(half);
                        pending.push(half);
                    }
                }
            }
        }
        for &half in tree.iter().rev() {
            let signs = self.around_face(half).map(|corner| {
                let exit = self.next(corner);
                u32::from(exit <= corner) + self.label(exit) % 2
            });
            if signs.sum::<u32>() % 2 == 0 {
                let other = self.other(half);
                self.label.swap(half as usize, other as usize);
            }
        }
    }
}
