//! A light set of errors E that gives a syndrome.
//!
//! Any E gives the same sums. But a chain of errors whose chance is 1/W makes terms of size W² that
//! cancel, so a heavy E costs digits. This is a quick approximation to the lightest: neighbouring
//! detections are paired, and each other one takes a short path to a partner or to the boundary. A
//! path gains the weight of each earlier error that it undoes, so it can mend an earlier choice.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Searches use whole numbers, with so many to a unit of weight.
const SCALE: f64 = 64.0;

/// The length of an error that cannot happen. No path of others is as long.
const IMPOSSIBLE: i32 = i32::MAX / 4;

fn length_of(weight: f64) -> i32 {
    (1.0 + SCALE * weight).min(IMPOSSIBLE.into()) as i32
}

/// A bond as one of its sites sees it.
#[derive(Clone, Copy)]
pub struct Link {
    pub site: u32,
    pub bond: u32,
    length: i32,
}

#[derive(Clone)]
pub struct Network {
    /// Where each site's links start, the lightest first. The boundary is the last site, and has none.
    first: Vec<u32>,
    links: Vec<Link>,
    /// The least length of any.
    shortest: i64,
    /// ln((1 − p)/p) of each bond.
    pub weights: Vec<f64>,
    pub has_boundary: bool,
}

impl Network {
    pub fn new(sites: usize, bonds: &[[u32; 2]], weights: Vec<f64>) -> Self {
        let mut links = Vec::new();
        for (bond, (&[a, b], weight)) in (0..).zip(bonds.iter().zip(&weights)) {
            let length = length_of(*weight);
            links
                .extend([(a, Link { site: b, bond, length }), (b, Link { site: a, bond, length })]);
        }
        let count = links.len();
        links.retain(|link| (link.0 as usize) < sites);
        links.sort_by_key(|(site, link)| (*site, link.length));
        Self {
            first: (0..sites as u32 + 2)
                .map(|site| links.partition_point(|link| link.0 < site) as u32)
                .collect(),
            shortest: links.iter().map(|link| link.1.length).min().unwrap_or(0).into(),
            has_boundary: links.len() < count,
            links: links.into_iter().map(|link| link.1).collect(),
            weights,
        }
    }

    /// Gives the same bonds other weights, which may be infinite.
    pub fn reweigh(&mut self, weights: impl Iterator<Item = f64>) {
        self.weights.clear();
        self.weights.extend(weights);
        for link in &mut self.links {
            link.length = length_of(self.weights[link.bond as usize]);
        }
        for range in self.first.windows(2) {
            self.links[range[0] as usize..range[1] as usize]
                .sort_unstable_by_key(|link| (link.length, link.bond));
        }
        self.shortest = self.links.iter().map(|link| link.length).min().unwrap_or(0).into();
    }

    pub fn boundary(&self) -> u32 {
        self.first.len() as u32 - 2
    }

    /// The most weight between a site and the boundary, which is huge if there is none.
    pub fn depth(&self) -> f64 {
        let mut depths = vec![i64::MAX; self.boundary() as usize];
        let at_boundary = |site| {
            let link = self.links(site).iter().find(|link| link.site == self.boundary())?;
            Some(Reverse((i64::from(link.length), site)))
        };
        let mut queue: BinaryHeap<_> = (0..self.boundary()).filter_map(at_boundary).collect();
        while let Some(Reverse((depth, site))) = queue.pop() {
            if let Some(own @ &mut i64::MAX) = depths.get_mut(site as usize) {
                *own = depth;
                let onward = |link: &Link| Reverse((depth + i64::from(link.length), link.site));
                queue.extend(self.links(site).iter().map(onward));
            }
        }
        depths.into_iter().max().unwrap_or(0) as f64 / SCALE
    }

    pub fn links(&self, site: u32) -> &[Link] {
        &self.links[self.first[site as usize] as usize..self.first[site as usize + 1] as usize]
    }
}

/// E, as its bonds.
pub struct Errors {
    pub bonds: Vec<u32>,
    /// For each bond, whether it is one of them.
    pub has: Vec<bool>,
    pub weight: f64,
    /// About the most weight that a path can lose by undoing errors. What has fallen out of a
    /// number's range by less could still come to matter.
    pub regain: f64,
    /// ln of its chance.
    pub ln_chance: f64,
    /// If the shot has rates of its own, each bond's x with this E.
    pub x: Vec<f64>,
}

impl Errors {
    pub fn none(network: &Network) -> Self {
        Self {
            bonds: Vec::new(),
            has: vec![false; network.weights.len()],
            weight: 0.0,
            regain: 0.0,
            ln_chance: 0.0,
            x: Vec::new(),
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Site {
    is_unpaired: bool,
    /// Twice the number of the last search that reached it, plus 1 once its path is final.
    search: u64,
    distance: i64,
    /// The site and the bond before it on that path.
    from: [u32; 2],
}

/// Room for the searches in one network.
pub struct Matcher {
    sites: Vec<Site>,
    is_flipped: Vec<bool>,
    queue: BinaryHeap<Reverse<i64>>,
    search: u64,
}

impl Matcher {
    pub fn new(network: &Network) -> Self {
        Self {
            sites: vec![Site::default(); network.boundary() as usize + 1],
            is_flipped: vec![false; network.weights.len()],
            queue: BinaryHeap::new(),
            search: 0,
        }
    }

    /// Puts E in `errors`. Without a boundary, the sites that `fired` must be an even number.
    pub fn explain(&mut self, network: &Network, fired: &[u32], errors: &mut Errors) {
        for bond in errors.bonds.drain(..) {
            errors.has[bond as usize] = false;
        }
        for &site in fired {
            self.sites[site as usize].is_unpaired = true;
        }
        for &site in fired {
            let links = network.links(site);
            let mut near = links
                .iter()
                .take_while(|link| link.length <= (2 * links[0].length).min(IMPOSSIBLE - 1));
            if self.sites[site as usize].is_unpaired
                && let Some(link) = near.find(|link| self.sites[link.site as usize].is_unpaired)
            {
                self.sites[site as usize].is_unpaired = false;
                self.sites[link.site as usize].is_unpaired = false;
                self.is_flipped[link.bond as usize] = true;
                errors.bonds.push(link.bond);
            }
        }
        let mut longest = 0;
        for &start in fired {
            if std::mem::take(&mut self.sites[start as usize].is_unpaired) {
                let mut site = self.nearest(network, start);
                longest = self.sites[site as usize].distance.max(longest);
                self.sites[site as usize].is_unpaired = false;
                while site != start {
                    let [before, bond] = self.sites[site as usize].from;
                    self.is_flipped[bond as usize] ^= true;
                    errors.bonds.push(bond);
                    site = before;
                }
            }
        }
        errors.bonds.retain(|&bond| std::mem::take(&mut self.is_flipped[bond as usize]));
        let (mut weight, mut heaviest) = (0.0, 0.0);
        for &bond in &errors.bonds {
            errors.has[bond as usize] = true;
            weight += network.weights[bond as usize];
            heaviest = network.weights[bond as usize].max(heaviest);
        }
        // Were E the lightest, each end of a path could gain no more than its search had added.
        (errors.weight, errors.regain) =
            (weight, weight.min(2.0 * longest as f64 / SCALE + 3.0 * heaviest));
    }

    /// Dijkstra's search, for the nearest unpaired site or the boundary. Some lengths are negative,
    /// so its path need not be the shortest.
    fn nearest(&mut self, network: &Network, start: u32) -> u32 {
        const SITE_BITS: u32 = 24;
        self.search += 2;
        self.queue.clear();
        self.sites[start as usize] = Site { search: self.search, ..Site::default() };
        self.queue.push(Reverse(start.into()));
        let (mut nearest, mut least) = (start, i64::MAX);
        while let Some(Reverse(key)) = self.queue.pop()
            && (key >> SITE_BITS) + network.shortest < least
        {
            let site = (key & ((1 << SITE_BITS) - 1)) as u32;
            let own = &mut self.sites[site as usize];
            if std::mem::replace(&mut own.search, self.search + 1) > self.search {
                continue;
            }
            let so_far = own.distance;
            for link in network.links(site) {
                let length =
                    if self.is_flipped[link.bond as usize] { -link.length } else { link.length };
                let (next, distance) =
                    (&mut self.sites[link.site as usize], so_far + i64::from(length));
                if next.search < self.search
                    || next.search == self.search && distance < next.distance
                {
                    (next.search, next.distance, next.from) =
                        (self.search, distance, [site, link.bond]);
                    if !next.is_unpaired && link.site != network.boundary() {
                        self.queue.push(Reverse(distance << SITE_BITS | i64::from(link.site)));
                    } else if distance < least {
                        (nearest, least) = (link.site, distance);
                    }
                }
            }
        }
        nearest
    }
}
