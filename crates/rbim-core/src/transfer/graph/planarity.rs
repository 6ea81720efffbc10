//! Finds a planar embedding in linear time, by de Fraysseix and Rosenstiehl's left-right criterion,
//! as U. Brandes sets it out in "The Left-Right Planarity Test" (2009).
//!
//! A depth-first search makes each bond a tree bond or a *back* bond, which returns to an ancestor.
//! The graph is planar if every back bond can pass to the left or to the right of the tree without
//! crossing another. A second search collects the constraints on those sides, and a third draws.
//! The searches keep their own stacks, since a path may be millions of sites long.

const NONE: usize = usize::MAX;

/// For each site, its halves in clockwise order. Half 2b + k of bond b is at `bonds[b][k]`.
pub struct Rotations {
    /// Where each site's halves start, and where the last site's end.
    pub first: Vec<u32>,
    pub halves: Vec<u32>,
}

/// `None` if the graph is not planar. Bonds may be parallel, but none may join a site to itself.
pub fn embed(sites: usize, bonds: &[[u32; 2]]) -> Option<Rotations> {
    let tree = Tree::new(sites, bonds);
    let mut leaving = tree.leaving(|bond| tree.nesting[bond]);
    let is_left = Sides::new(&tree).choose(&leaving)?;
    leaving = tree.leaving(|bond| tree.nesting[bond] * if is_left[bond] { -1 } else { 1 });
    Some(draw(&tree, &leaving, &is_left))
}

/// A list for each site, in one vector.
struct Lists {
    first: Vec<usize>,
    items: Vec<usize>,
}

impl Lists {
    /// Item k goes to the list of `site(k)`.
    fn new(sites: usize, count: usize, site: impl Fn(usize) -> usize) -> Self {
        let mut first = vec![0; sites + 1];
        (0..count).for_each(|k| first[site(k) + 1] += 1);
        (0..sites).for_each(|s| first[s + 1] += first[s]);
        let (mut free, mut items) = (first.clone(), vec![0; count]);
        for k in 0..count {
            items[free[site(k)]] = k;
            free[site(k)] += 1;
        }
        Self { first, items }
    }

    fn of(&self, site: usize) -> &[usize] {
        &self.items[self.first[site]..self.first[site + 1]]
    }
}

/// The depth-first forest.
struct Tree<'a> {
    bonds: &'a [[u32; 2]],
    roots: Vec<usize>,
    /// For each site, its depth and the bond that the search came by.
    height: Vec<usize>,
    parent: Vec<usize>,
    /// For each bond, the half at which the search entered it.
    entry: Vec<usize>,
    /// The two least heights that a bond, or the back bonds beyond it, return to.
    low: Vec<[usize; 2]>,
    /// Of the bonds that leave a site on one side, those with the larger number lie further inside.
    nesting: Vec<i64>,
}

/// What a search does next.
enum Visit {
    Enter(usize),
    /// All that lies beyond the bond is done. It says whether the bond is its site's first.
    Leave(usize, bool),
}

impl<'a> Tree<'a> {
    fn new(sites: usize, bonds: &'a [[u32; 2]]) -> Self {
        let mut tree = Self {
            bonds,
            roots: Vec::new(),
            height: vec![NONE; sites],
            parent: vec![NONE; sites],
            entry: vec![NONE; bonds.len()],
            low: vec![[0; 2]; bonds.len()],
            nesting: vec![0; bonds.len()],
        };
        let halves = Lists::new(sites, 2 * bonds.len(), |half| tree.site(half));
        let mut path = Vec::new();
        for root in 0..sites {
            if tree.height[root] == NONE {
                tree.height[root] = 0;
                tree.roots.push(root);
                path.push((root, halves.of(root).iter()));
            }
            while let Some((site, rest)) = path.last_mut() {
                let site = *site;
                let Some(&half) = rest.find(|&&half| tree.entry[half / 2] == NONE) else {
                    path.pop();
                    if site != root {
                        tree.finish(tree.parent[site]);
                    }
                    continue;
                };
                let (bond, next, height) = (half / 2, tree.site(half ^ 1), tree.height[site]);
                tree.entry[bond] = half;
                tree.low[bond] = [height.min(tree.height[next]), height];
                if tree.height[next] == NONE {
                    (tree.height[next], tree.parent[next]) = (height + 1, bond);
                    path.push((next, halves.of(next).iter()));
                } else {
                    tree.finish(bond);
                }
            }
        }
        tree
    }

    /// Passes a bond's returns on to the bond before it.
    fn finish(&mut self, bond: usize) {
        let (site, [low, second]) = (self.source(bond), self.low[bond]);
        self.nesting[bond] = 2 * low as i64 + i64::from(second < self.height[site]);
        if let Some(earlier) = self.low.get_mut(self.parent[site]) {
            let least = low.min(earlier[0]);
            let others = [low, second, earlier[0], earlier[1]].into_iter().filter(|&h| h > least);
            *earlier = [least, others.min().unwrap_or(least)];
        }
    }

    fn site(&self, half: usize) -> usize {
        self.bonds[half / 2][half % 2] as usize
    }

    fn source(&self, bond: usize) -> usize {
        self.site(self.entry[bond])
    }

    fn target(&self, bond: usize) -> usize {
        self.site(self.entry[bond] ^ 1)
    }

    fn is_back(&self, bond: usize) -> bool {
        self.parent[self.target(bond)] != bond
    }

    /// The bonds that leave each site, sorted by `key`.
    fn leaving(&self, key: impl Fn(usize) -> i64) -> Lists {
        let mut lists = Lists::new(self.height.len(), self.bonds.len(), |bond| self.source(bond));
        for range in lists.first.windows(2) {
            lists.items[range[0]..range[1]].sort_by_key(|&bond| key(bond));
        }
        lists
    }

    /// The search again, with each site's bonds in the order of `leaving`.
    fn visits(&self, leaving: &Lists) -> impl Iterator<Item = Visit> {
        let add = |pending: &mut Vec<Visit>, site: usize| {
            for (k, &bond) in leaving.of(site).iter().enumerate().rev() {
                pending.extend([Visit::Leave(bond, k == 0), Visit::Enter(bond)]);
            }
        };
        let mut pending = Vec::new();
        self.roots.iter().for_each(|&root| add(&mut pending, root));
        std::iter::from_fn(move || {
            let visit = pending.pop()?;
            if let Visit::Enter(bond) = visit
                && !self.is_back(bond)
            {
                add(&mut pending, self.target(bond));
            }
            Some(visit)
        })
    }
}

/// Back bonds that must be on one side, from the one that returns lowest to the highest. Each
/// refers to the next lower.
#[derive(Clone, Copy)]
struct Interval {
    low: usize,
    high: usize,
}

const EMPTY: Interval = Interval { low: NONE, high: NONE };

struct Sides<'a> {
    tree: &'a Tree<'a>,
    /// Pairs of intervals that must be on opposite sides.
    conflicts: Vec<[Interval; 2]>,
    /// For each bond, how many pairs there were when it was entered.
    bottom: Vec<usize>,
    /// The back bond that gives it its lowest return.
    lowest: Vec<usize>,
    /// The bond on whose side its own depends, and whether it is the opposite one.
    reference: Vec<usize>,
    opposite: Vec<bool>,
}

impl<'a> Sides<'a> {
    fn new(tree: &'a Tree) -> Self {
        let none = || vec![NONE; tree.bonds.len()];
        let opposite = vec![false; tree.bonds.len()];
        Self {
            tree,
            conflicts: Vec::new(),
            bottom: none(),
            lowest: none(),
            reference: none(),
            opposite,
        }
    }

    /// Whether each bond is on the left.
    fn choose(mut self, leaving: &Lists) -> Option<Vec<bool>> {
        let tree = self.tree;
        for visit in tree.visits(leaving) {
            match visit {
                Visit::Enter(bond) => {
                    self.bottom[bond] = self.conflicts.len();
                    if tree.is_back(bond) {
                        self.lowest[bond] = bond;
                        self.conflicts.push([EMPTY, Interval { low: bond, high: bond }]);
                    }
                }
                Visit::Leave(bond, is_first) => {
                    let site = tree.source(bond);
                    if !tree.is_back(bond) {
                        self.drop_returns(bond);
                    }
                    if self.low(bond) < tree.height[site] {
                        if is_first {
                            self.lowest[tree.parent[site]] = self.lowest[bond];
                        } else {
                            self.constrain(bond, tree.parent[site])?;
                        }
                    }
                }
            }
        }
        let mut chain = Vec::new();
        for mut bond in 0..tree.bonds.len() {
            while self.reference[bond] != NONE {
                chain.push(bond);
                bond = std::mem::replace(&mut self.reference[bond], NONE);
            }
            while let Some(dependent) = chain.pop() {
                self.opposite[dependent] ^= self.opposite[bond];
                bond = dependent;
            }
        }
        Some(self.opposite)
    }

    /// The height to which a bond returns; beyond all heights for `NONE`.
    fn low(&self, bond: usize) -> usize {
        self.tree.low.get(bond).map_or(NONE, |low| low[0])
    }

    /// Puts `lower` below the bonds of `interval`.
    fn append(&mut self, interval: &mut Interval, lower: Interval) {
        if lower.high != NONE {
            match interval.high {
                NONE => interval.high = lower.high,
                _ => self.reference[interval.low] = lower.high,
            }
            interval.low = lower.low;
        }
    }

    /// The returns of `bond` go on one side, and those of earlier bonds that they would cross on the other.
    fn constrain(&mut self, bond: usize, parent: usize) -> Option<()> {
        let [mut left, mut right] = [EMPTY; 2];
        while self.conflicts.len() > self.bottom[bond] {
            let ([Interval { high: NONE, .. }, own] | [own, Interval { high: NONE, .. }]) =
                self.conflicts.pop()?
            else {
                return None;
            };
            if self.low(own.low) > self.low(parent) {
                self.append(&mut right, own);
            } else {
                self.reference[own.low] = self.lowest[parent];
            }
        }
        while let Some(&[a, b]) = self.conflicts.last() {
            let crosses =
                |other: Interval| other.high != NONE && self.low(other.high) > self.low(bond);
            let (crossing, below) = match (crosses(a), crosses(b)) {
                (false, false) => break,
                (true, true) => return None,
                (true, false) => (a, b),
                (false, true) => (b, a),
            };
            self.conflicts.pop();
            self.append(&mut right, below);
            self.append(&mut left, crossing);
        }
        if left.high != NONE || right.high != NONE {
            self.conflicts.push([left, right]);
        }
        Some(())
    }

    /// Forgets the back bonds that end where the tree bond `bond` starts.
    fn drop_returns(&mut self, bond: usize) {
        let site = self.tree.source(bond);
        let height = self.tree.height[site];
        while let Some(mut pair) = self.conflicts.pop() {
            if self.low(pair[0].low).min(self.low(pair[1].low)) == height {
                if pair[0].low != NONE {
                    self.opposite[pair[0].low] = true;
                }
                continue;
            }
            for side in 0..2 {
                let (other, own) = (pair[1 - side].low, &mut pair[side]);
                while own.high != NONE && self.tree.target(own.high) == site {
                    own.high = self.reference[own.high];
                }
                if own.high == NONE && own.low != NONE {
                    (self.reference[own.low], self.opposite[own.low]) = (other, true);
                    own.low = NONE;
                }
            }
            if self.low(bond) < height {
                // A tree bond is on the side of its highest return.
                let highest = [pair[0].high, pair[1].high].into_iter().filter(|&back| back != NONE);
                self.reference[bond] = highest.max_by_key(|&back| self.low(back)).unwrap_or(NONE);
            }
            self.conflicts.push(pair);
            break;
        }
    }
}

/// Puts each back bond's far half beside the tree bond whose branch it returns from.
fn draw(tree: &Tree, leaving: &Lists, is_left: &[bool]) -> Rotations {
    let sites = tree.height.len();
    let (mut next, mut previous) = (vec![NONE; 2 * is_left.len()], vec![NONE; 2 * is_left.len()]);
    let mut start = vec![NONE; sites];
    for (site, start) in start.iter_mut().enumerate() {
        let from_parent = tree.entry.get(tree.parent[site]).map(|half| half ^ 1);
        let ring =
            from_parent.into_iter().chain(leaving.of(site).iter().map(|&bond| tree.entry[bond]));
        for (half, following) in ring.clone().zip(ring.cycle().skip(1)) {
            (next[half], previous[following], *start) = (following, half, half);
        }
    }
    // For each site, the halves beside which the next left and right returns go.
    let mut beside = vec![[NONE; 2]; sites];
    for visit in tree.visits(leaving) {
        let Visit::Enter(bond) = visit else { continue };
        if !tree.is_back(bond) {
            beside[tree.source(bond)] = [tree.entry[bond]; 2];
            continue;
        }
        let (half, [left, right]) = (tree.entry[bond] ^ 1, &mut beside[tree.target(bond)]);
        let before = if is_left[bond] { previous[std::mem::replace(left, half)] } else { *right };
        let after = std::mem::replace(&mut next[before], half);
        (previous[half], next[half], previous[after]) = (before, after, half);
    }
    let mut rotations = Rotations { first: vec![0], halves: Vec::with_capacity(next.len()) };
    for start in start {
        let around = |&half: &usize| Some(next[half]).filter(|&half| half != start);
        let ring = std::iter::successors((start != NONE).then_some(start), around);
        rotations.halves.extend(ring.map(|half| half as u32));
        rotations.first.push(rotations.halves.len() as u32);
    }
    rotations
}
