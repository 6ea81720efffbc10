//! The layouts of bond files, and the names that their columns go by.

use crate::text::header::plain;

pub const HEADER: [&str; 4] = ["n", "i", "J_across", "J_along"];
pub const EXPECTED: &str = "the columns n, i, J_across, J_along; or x, y, Jx, Jy; or i, j, J; or \
    x, y, direction, J";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Layout {
    /// A row for each site, by its slice and its place in it.
    Slices,
    /// The same by y and x.
    Plane,
    Edges,
    Compass,
}

const X: &str = "x ix col column";
const Y: &str = "y iy row";
const COUPLING: &str = "jij w weight coupling value strength j";

impl Layout {
    const ALL: [Self; 4] = [Self::Slices, Self::Plane, Self::Compass, Self::Edges];

    /// For each column, its name in messages and all its names in a header.
    pub fn columns(self) -> &'static [(&'static str, &'static str)] {
        match self {
            Self::Slices => &[
                ("n", "n slice layer row"),
                ("i", "i site col column"),
                ("J_across", "jacross across"),
                ("J_along", "jalong along"),
            ],
            Self::Plane => &[
                ("y", Y),
                ("x", X),
                ("Jx", "jx jh jhorizontal horizontal jright right jeast east"),
                ("Jy", "jy jv jvertical vertical jdown down jsouth south"),
            ],
            Self::Compass => &[("x", X), ("y", Y), ("direction", "direction dir"), ("J", COUPLING)],
            Self::Edges => &[
                ("i", "i u source from node1 site1 spin1 sitei spini"),
                ("j", "j v target to node2 site2 spin2 sitej spinj"),
                ("J", COUPLING),
            ],
        }
    }

    /// The layout that has all its columns among `names`, and where each stands.
    pub fn named(names: &[String]) -> Option<(Self, Vec<usize>)> {
        Self::ALL.into_iter().find_map(|layout| Some((layout, layout.places(names)?)))
    }

    fn places(self, names: &[String]) -> Option<Vec<usize>> {
        let mut places = Vec::new();
        for (column, aliases) in self.columns() {
            let free = || (0..names.len()).filter(|k| !places.contains(k));
            let mut found = aliases
                .split(' ')
                .flat_map(|alias| free().filter(move |&k| plain(&names[k]) == alias));
            // Only the case tells the site j from the coupling J, and beside an I only the order.
            let is_exact =
                |&k: &usize| names[k] == *column && !names.iter().any(|name| name == "I");
            let place = free().find(is_exact).or_else(|| found.next())?;
            if names.iter().filter(|&name| *name == names[place]).count() > 1 && self != Self::Edges
            {
                return None;
            }
            places.push(place);
        }
        Some(places)
    }
}

/// How many of `names` show that a line is a header.
pub fn known(names: &[String]) -> usize {
    let aliases =
        || Layout::ALL.iter().flat_map(|layout| layout.columns()).flat_map(|c| c.1.split(' '));
    names.iter().map(|name| plain(name)).filter(|name| aliases().any(|alias| alias == name)).count()
}
