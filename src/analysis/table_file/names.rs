//! The names that people give their columns.

use crate::text::header::plain;

/// Linear sizes, the likeliest first. In rbim's own tables M is the width and L the length.
pub const SIZES: [&str; 9] =
    ["m", "l", "d", "size", "systemsize", "latticesize", "width", "distance", "lx"];
/// What a scan may vary.
const PARAMETERS: &str = "x p t temp temperature beta k j h g q r n field coupling sigma mean \
    erasure palong lambda alpha gamma delta mu rho density noise probability errorrate \
    physicalerrorrate lattice code disorder decoder model measure";
/// What tells how a number was computed, and not of what.
const BOOKKEEPING: &str = "l n scan name seed seeds run samples shots sweeps bins bits rounding \
    worstdefect recomputed chi failures unresolved date time seconds note notes comment id";
/// The errors of whichever column they follow.
const ERRORS: &str = "err error errors errorbar stderr stderror standarderror sem se std stddev \
    stdev sd unc uncertainty dy yerr yerror";
/// What makes a name into that of its error, besides `ERRORS`, before it and after it.
const ERROR_PREFIXES: [&str; 8] = ["d", "delta", "Δ", "δ", "sigma", "sig", "σ", "e"];
const ERROR_SUFFIXES: [&str; 2] = ["sigma", "sig"];

fn among(list: &str, name: &str) -> bool {
    let name = plain(name);
    list.split(' ').any(|word| word == name)
}

pub fn is_size(name: &str) -> bool {
    SIZES.contains(&plain(name).as_str())
}

pub fn is_parameter(name: &str) -> bool {
    among(PARAMETERS, name)
}

pub fn is_bookkeeping(name: &str) -> bool {
    let is_accuracy = name.ends_with("_rounding") || name.ends_with("_bound");
    name.is_empty() || among(BOOKKEEPING, name) || is_size(name) || is_accuracy
}

pub fn is_bare_error(name: &str) -> bool {
    among(ERRORS, name) || ["±", "+/-", "+-"].contains(&name)
}

/// For each column, the one whose error its name says it is: `U_err`, `dU` or `err(U)` of `U`.
pub fn owners(names: &[String]) -> Vec<Option<usize>> {
    let letters = |name: &String| name.replace(|c: char| !c.is_alphanumeric(), "");
    let stems: Vec<String> = names.iter().map(letters).collect();
    // `U_mean` goes with `U_err`.
    let short = |stem: &String| {
        let mut words = ["mean", "avg"].into_iter();
        let rest = words.find_map(|word| stem.strip_suffix(word).or(stem.strip_prefix(word)));
        rest.filter(|rest| !rest.is_empty()).unwrap_or(stem).to_owned()
    };
    let shorts: Vec<String> = stems.iter().map(short).collect();
    let owner = |stem: &String| {
        // A capital E is an energy as a rule, as in `EM`.
        let is_affix = |part: &str, affix: &str| part != "E" && part.eq_ignore_ascii_case(affix);
        let is = |part: &str, affixes: &[&str]| {
            affixes.iter().any(|affix| is_affix(part, affix)) || among(ERRORS, part)
        };
        let splits = stem.char_indices().skip(1).take(60).map(|(at, _)| stem.split_at(at));
        let rests: Vec<&str> = splits
            .flat_map(|(a, b)| {
                [is(a, &ERROR_PREFIXES).then_some(b), is(b, &ERROR_SUFFIXES).then_some(a)]
            })
            .flatten()
            .collect();
        // In `M, T, m, dm` the case tells the magnetisation from the size.
        let exact = |list: &[String]| list.iter().position(|other| rests.contains(&other.as_str()));
        let loose =
            || stems.iter().position(|other| rests.iter().any(|r| r.eq_ignore_ascii_case(other)));
        exact(&stems).or_else(|| exact(&shorts)).or_else(loose)
    };
    stems.iter().map(owner).collect()
}

/// How many of `names` show that a line is a header.
pub fn known(names: &[String]) -> usize {
    if names.len() > 1000 {
        return 0;
    }
    let owners = owners(names);
    let is_known = |k: &usize| {
        let name = &names[*k];
        let is_value = plain(name) == "y" || owners.contains(&Some(*k));
        let is_error = owners[*k].is_some() || is_bare_error(name);
        is_size(name) || is_parameter(name) || is_value || is_error
    };
    (0..names.len()).filter(is_known).count()
}
