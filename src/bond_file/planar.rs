//! A list of edges as any planar graph, whose sites are whichever numbers it names.

use super::Sample;
use super::entries::{Entries, Entry, MAX_SITES};
use super::grid;
use crate::error::Result;
use crate::text::numbers::counted;
use crate::transfer::graph::{self, Graph};

/// Of rows that are sorted by their ends, with the number of sites without a bond. The graph also
/// has the sites that are `named`, and as many as were `declared`.
pub fn sample(
    file: &mut Entries,
    declared: Option<usize>,
    mut named: Vec<i64>,
) -> Result<(Sample, usize)> {
    if let Some([a, b]) = file.rows.windows(2).find(|pair| pair[0].ends() == pair[1].ends()) {
        let (earlier, Entry { line, indices: [i, j], .. }) =
            if a.line < b.line { (a.line, b) } else { (b.line, a) };
        let cause = format!("the bond {i} {j} is repeated; it was given on line {earlier}");
        return Err(file.error(*line, cause));
    }
    named.extend(file.rows.iter().flat_map(Entry::ends));
    named.sort_unstable();
    named.dedup();
    let sites = declared.unwrap_or(named.len());
    if named.len() > sites.min(MAX_SITES) {
        let last = file.rows.iter().max_by_key(|row| row.ends()[1]).expect("there are rows");
        let bound = file.declared.map_or(format!("the limit of {MAX_SITES} sites"), |(_, line)| {
            format!("the number of sites on line {line}")
        });
        return Err(file.error(last.line, format!("site {} is beyond {bound}", last.ends()[1])));
    }
    if let Some((_, line)) = file.declared.filter(|_| sites > named.len()) {
        grid::check_sites(file, sites as f64, line)?;
    }
    let (first, last) = (named[0], named[named.len() - 1]);
    let skipped = (last - first) as usize + 1 - named.len();
    if declared.is_none() && skipped > 0 {
        file.notes.push(format!(
            "the sites' numbers run from {first} to {last} and skip {}, which are not counted as \
             sites; to count sites without a bond, give the numbers of sites and bonds on a first line",
            counted(skipped, "value")
        ));
    }

    let site = |label| named.partition_point(|&other| other < label) as u32;
    let mut has_bond = vec![false; sites];
    file.rows.iter().flat_map(Entry::ends).for_each(|label| has_bond[site(label) as usize] = true);
    // A bond of zero may cross others.
    let mut rows: Vec<&Entry> = file.rows.iter().filter(|row| row.values[0] != 0.0).collect();
    let bonds = |rows: &[&Entry]| rows.iter().map(|row| row.ends().map(site)).collect::<Vec<_>>();
    let Some(graph) = Graph::planar(sites, &bonds(&rows)) else {
        rows.sort_by_key(|row| row.line);
        let Entry { line, indices: [i, j], .. } = rows[graph::first_crossing(sites, &bonds(&rows))];
        let cause = format!(
            "with the bond {i} {j} the graph is not planar: it cannot be drawn without crossings. \
             rbim solves planar graphs with any numbering, and square grids on a torus if their \
             sites are numbered row by row"
        );
        return Err(file.error(*line, cause));
    };
    let couplings = rows.iter().map(|row| row.values[0]).collect();
    Ok((Sample::Planar(graph, couplings), has_bond.iter().filter(|&&has| !has).count()))
}
