//! Orders in which to finish the sites. Any order gives the same sum, at its own cost.
//!
//! Nested dissection finishes two parts of a graph before the few sites that separate them. That
//! takes N^(3/2) operations for N sites, and for a long strip a number in proportion to its length.

use feral_metis::{CscPattern, MetisOptions};

use super::embedding::Graph;

/// Nested dissection of any graph by METIS's method, in which each `variant` makes other choices.
/// The sites from number `sites` on come last: that is for those with very many bonds.
pub fn dissect(graph: &Graph, sites: usize, variant: u64) -> Vec<u32> {
    let neighbours = |site: u32| {
        let others = graph.halves(site).map(|half| graph.site(graph.other(half)));
        others.filter(|&other| (other as usize) < sites)
    };
    // The library's time grows as the square of the number of parts. So it gets each by itself, and
    // no trees: those come first, from their leaves on.
    let mut degrees: Vec<usize> = (0..sites as u32).map(|site| neighbours(site).count()).collect();
    let mut order: Vec<u32> =
        (0..sites as u32).filter(|&site| degrees[site as usize] < 2).collect();
    grow(&mut order, neighbours, |site| {
        degrees[site] = degrees[site].saturating_sub(1);
        degrees[site] == 1
    });
    let (mut is_reached, mut places) = (vec![false; sites], vec![0; sites]);
    let is_left = |site: &u32| degrees[*site as usize] > 1;
    for first in (0..sites as u32).filter(is_left) {
        let mut is_new = |site: usize| !std::mem::replace(&mut is_reached[site], true);
        if !is_new(first as usize) {
            continue;
        }
        let (mut part, within) = (vec![first], |site| neighbours(site).filter(is_left));
        grow(&mut part, within, is_new);
        // Ties are broken by the sites' numbers, which odd variants reverse.
        part.sort_unstable_by_key(|&site| if variant % 2 == 1 { !site } else { site });
        for (place, &site) in (0..).zip(&part) {
            places[site as usize] = place;
        }
        let lists = part.iter().map(|&site| within(site).map(|other| places[other as usize]));
        order.extend(by_metis(lists, variant).into_iter().map(|place| part[place as usize]));
    }
    order.extend(sites as u32..graph.sites() as u32);
    order
}

/// Meets each neighbour of each of `sites` in turn, and appends those that `is_added` names.
fn grow<N: Iterator<Item = u32>>(
    sites: &mut Vec<u32>,
    neighbours: impl Fn(u32) -> N,
    mut is_added: impl FnMut(usize) -> bool,
) {
    let mut next = 0;
    while let Some(&site) = sites.get(next) {
        sites.extend(neighbours(site).filter(|&other| is_added(other as usize)));
        next += 1;
    }
}

/// Takes the neighbours of each site.
fn by_metis(lists: impl Iterator<Item = impl Iterator<Item = i32>>, variant: u64) -> Vec<i32> {
    let (mut starts, mut neighbours, mut own) = (vec![0], Vec::new(), Vec::new());
    for list in lists {
        own.extend(list);
        own.sort_unstable();
        own.dedup();
        neighbours.append(&mut own);
        starts.push(neighbours.len() as i32);
    }
    let pattern = CscPattern::new(starts.len() - 1, &starts, &neighbours).expect("they are sorted");
    // Parts up to this size are ordered by least degree.
    let nd_to_amd_switch = [200, 1000, 20, 3000][variant as usize / 2 % 4];
    let options = MetisOptions { seed: 1 + variant, nd_to_amd_switch, ..MetisOptions::default() };
    feral_metis::metis_order_full(&pattern, &options).expect("it is symmetric").0
}

/// The same for a square lattice, from x + y and x − y of each site. Cuts along the diagonals pass
/// the fewest sites, and those at even values meet in sites.
///
/// With an even `period`, it is first cut wherever that divides x + y, and the parts are joined in turn.
pub fn dissect_diagonally(
    diagonals: impl Iterator<Item = [i32; 2]>,
    period: Option<usize>,
) -> Vec<u32> {
    let mut sites: Vec<([i32; 2], u32)> = diagonals.zip(0..).collect();
    // Each part, and then the cut before it.
    let turn = |site: &([i32; 2], u32)| {
        period.map(|period| (site.0[0] / period as i32, site.0[0] % period as i32 == 0))
    };
    sites.sort_by_key(turn);
    for part in sites.chunk_by_mut(|a, b| turn(a) == turn(b)) {
        if turn(&part[0]).is_none_or(|(_, is_cut)| !is_cut) {
            split(part, &mut Vec::new());
        }
    }
    sites.into_iter().map(|(_, site)| site).collect()
}

/// Puts `sites` in order. `counts` is only for its memory.
fn split(sites: &mut [([i32; 2], u32)], counts: &mut Vec<usize>) {
    if sites.len() < 2 {
        return;
    }
    let mut best = (f64::INFINITY, 0, 0);
    for axis in 0..2 {
        let values = || sites.iter().map(|site| site.0[axis]);
        let (least, most) = (values().min().unwrap_or(0), values().max().unwrap_or(0));
        counts.clear();
        counts.resize((most - least) as usize + 1, 0);
        values().for_each(|value| counts[(value - least) as usize] += 1);
        let mut below = 0;
        for (value, &count) in (least..).zip(counts.iter()) {
            let parts = below as f64 * (sites.len() - below - count) as f64;
            let cost = (count as f64 + 0.5) / (parts + 0.5);
            if value % 2 == 0 && (count > 0 || parts > 0.0) && cost < best.0 {
                best = (cost, axis, value);
            }
            below += count;
        }
    }
    let (cost, axis, value) = best;
    if cost.is_finite() {
        let (low, rest) = partition(sites, |site| site.0[axis] < value);
        let (high, _) = partition(rest, |site| site.0[axis] > value);
        split(low, counts);
        split(high, counts);
    }
}

/// Moves the items that `is_first` names before the others.
fn partition<T>(items: &mut [T], is_first: impl Fn(&T) -> bool) -> (&mut [T], &mut [T]) {
    let mut count = 0;
    for k in 0..items.len() {
        if is_first(&items[k]) {
            items.swap(count, k);
            count += 1;
        }
    }
    items.split_at_mut(count)
}
