//! A row for each site, with its across bond and its along bond.

use super::entries::Entries;
use super::layout::Layout;
use crate::error::Result;
use crate::model::couplings::Couplings;

pub fn couplings(file: &mut Entries, torus: bool) -> Result<Couplings> {
    let names: Vec<&str> = file.layout.columns().iter().map(|column| column.0).collect();
    if let Some((_, line)) = file.declared {
        let cause = format!("2 fields, where the other rows have {}", names.join(", "));
        return Err(file.error(line, cause));
    }
    file.check_places()?;
    file.rows.sort_by_key(|site| site.indices);
    let from_one =
        file.layout == Layout::Plane && file.rows.iter().all(|site| !site.indices.contains(&0));
    if from_one {
        file.notes.push("x and y are counted from 1".to_owned());
    }
    let width = check_lattice(file, &names, i64::from(from_one))?;

    let last_slice = file.rows.len() - width;
    if !torus {
        let closing = &mut file.rows[last_slice..];
        let count = closing.iter().filter(|site| site.values[1].abs() > 0.0).count();
        for site in closing {
            site.values[1] = 0.0;
        }
        if count > 0 {
            file.notes.push(format!(
                "left out the last slice's {} ({count} of them not zero), as the ends are free; \
                 --torus joins them to the first slice",
                names[3]
            ));
        }
    }
    for site in &file.rows {
        if site.values[1].is_nan() {
            let rule = if torus {
                "a torus needs it in every slice"
            } else {
                "only the last slice may omit it"
            };
            return Err(file.error(site.line, format!("{} is missing; {rule}", names[3])));
        }
    }
    let (across, along) = file.rows.iter().map(|site| (site.values[0], site.values[1])).unzip();
    Ok(Couplings { width, across, along })
}

/// Checks that the sorted sites fill a rectangle from `first` on, and returns its width.
fn check_lattice(file: &Entries, names: &[&str], first: i64) -> Result<usize> {
    let sites = &file.rows;
    let shown = |[n, i]: [i64; 2]| match file.layout {
        Layout::Plane => format!("(x = {i}, y = {n})"),
        _ => format!("({n}, {i})"),
    };
    for (k, name) in names[..2].iter().enumerate() {
        let least = sites.iter().map(|site| site.indices[k]).min().unwrap_or(0);
        if least > first {
            let cause = format!("{name} is counted from {least}, but sites are counted from 0");
            return Err(file.error(sites[0].line, cause));
        }
    }
    let widest = sites.iter().rev().max_by_key(|site| site.indices[1]).expect("there are rows");
    let (name, last) = (names[1], widest.indices[1]);
    let width = (last - first) as usize + 1;
    if let Some([earlier, again]) = sites.windows(2).find(|pair| pair[0].indices == pair[1].indices)
    {
        let cause = format!(
            "site {} is repeated; it was given on line {}",
            shown(again.indices),
            earlier.line
        );
        return Err(file.error(again.line, cause));
    }
    let place = |k: usize| [k / width, k % width].map(|index| index as i64 + first);
    let gap = (0..sites.len()).find(|&k| sites[k].indices != place(k));
    if let Some(k) = gap.or((!sites.len().is_multiple_of(width)).then_some(sites.len())) {
        let cause = format!(
            "site {} is missing; every slice needs {name} = {first} to {last}, the largest {name} \
             (line {})",
            shown(place(k)),
            widest.line
        );
        return Err(file.error(sites[k.min(sites.len() - 1)].line, cause));
    }
    if width < 2 {
        return Err(file.error(sites[0].line, "a cylinder needs at least 2 sites a slice"));
    }
    Ok(width)
}
