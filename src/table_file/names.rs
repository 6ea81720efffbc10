//! The names that people give their columns. Case and punctuation do not count.

use crate::text::header::plain;

/// The likeliest first, here and in the next lists. In rbim's own tables L is the length.
pub const SIZES: &str = "m l d size systemsize latticesize width distance codedistance dist lx";
/// The size of a code and the strength of its noise.
pub const DISTANCES: &str = "d distance codedistance";
pub const NOISES: &str = "p physicalerrorrate physicalerrorprobability physicalerror pphys \
    pphysical physicalp perr perror per errorrate errorprobability noise probability prob";
pub const SHOTS: &str = "shots trials samples runs run tries attempts experiments frames total n";
pub const FAILURES: &str = "failures errors fails fail failed incorrect wrong errs";
pub const SUCCESSES: &str = "successes success correct";
/// What else a scan may vary.
const PARAMETERS: &str = "x t temp temperature beta k j h g q r n field coupling sigma mean \
    erasure palong lambda alpha gamma delta mu rho density lattice code disorder decoder model measure";
/// What tells how a number was computed, and not of what.
const BOOKKEEPING: &str = "scan name seed seeds run batch samples shots sweeps bins bits rounding \
    worstdefect recomputed chi failures discards unresolved fewsamples maxshots maxerrors status \
    date time seconds note notes comment id strongid jsonmetadata customcounts";
/// The errors of whichever column they follow.
const ERRORS: &str = "err error errors errorbar stderr stderror standarderror sem se std stddev \
    stdev sd unc uncertainty dy yerr yerror";
/// What makes a name into that of its error, besides `ERRORS`, before it and after it.
const ERROR_PREFIXES: &str = "d delta δ sigma sig σ e";
const ERROR_SUFFIXES: &str = "sigma sig";

/// The place of `name` in a list.
pub fn rank(list: &str, name: &str) -> Option<usize> {
    let name = plain(name);
    list.split(' ').position(|word| word == name)
}

pub fn among(list: &str, name: &str) -> bool {
    rank(list, name).is_some()
}

/// What a count is of: `errors` for `num_logical_errors`.
pub fn counted_thing(name: &str) -> String {
    let name = plain(name);
    let mut rest = name.trim_end_matches("count").trim_end_matches("used");
    for prefix in ["numberof", "num", "n", "total", "logical"] {
        rest = rest.strip_prefix(prefix).filter(|rest| !rest.is_empty()).unwrap_or(rest);
    }
    rest.to_owned()
}

/// Whether this is a chance of failure in a whole shot.
pub fn is_rate(name: &str) -> bool {
    let has = |words: &[&str]| words.iter().any(|word| plain(name).contains(word));
    (has(&["rate", "fail", "logical"]) || among("ler pl fer pest", name))
        && !has(&["round", "cycle"])
}

pub fn is_parameter(name: &str) -> bool {
    among(NOISES, name) || among(PARAMETERS, name)
}

pub fn is_bookkeeping(name: &str) -> bool {
    let is_accuracy = name.ends_with("_rounding") || name.ends_with("_bound");
    // A lower-case n is a distance in rbim's tables, and N a number of spins.
    ["", "N"].contains(&name) || among(BOOKKEEPING, name) || among(SIZES, name) || is_accuracy
}

/// Whether this sounds like something that a simulation reports, or how it was run.
pub fn is_output(name: &str) -> bool {
    let name = name.to_lowercase();
    let words = "fail errors shots seed batch time sec _us _ms _ns ci_ _ci avg mean count";
    words.split(' ').any(|word| name.contains(word))
}

pub fn is_bare_error(name: &str) -> bool {
    among(ERRORS, name) || ["±", "+/-", "+-"].contains(&name)
}

/// For each column, the one whose error its name says it is: `U_err`, `dU` or `err(U)` of `U`, or
/// of `U_mean`.
pub fn owners(names: &[String]) -> Vec<Option<usize>> {
    let letters = |name: &String| name.replace(|c: char| !c.is_alphanumeric(), "");
    let stems: Vec<String> = names.iter().map(letters).collect();
    let without_mean = |stem: &'_ String| {
        let mut words = ["mean", "avg", "est", "estimate", "hat"].into_iter();
        words
            .find_map(|word| stem.strip_suffix(word).or(stem.strip_prefix(word)))
            .map(str::to_owned)
    };
    let means: Vec<_> = stems.iter().map(without_mean).collect();
    let owner = |stem: &String| {
        // A capital E is an energy as a rule, as in `EM`.
        let is = |part: &str, affixes| part != "E" && (among(affixes, part) || among(ERRORS, part));
        let splits = stem.char_indices().skip(1).take(60).map(|(at, _)| stem.split_at(at));
        let rests: Vec<&str> = splits
            .flat_map(|(a, b)| {
                [is(a, ERROR_PREFIXES).then_some(b), is(b, ERROR_SUFFIXES).then_some(a)]
            })
            .flatten()
            .collect();
        // In `M, T, m, dm` the case tells the magnetisation from the size.
        let exact = stems.iter().position(|other| rests.contains(&other.as_str()));
        let mean =
            means.iter().position(|other| other.as_deref().is_some_and(|o| rests.contains(&o)));
        let loose =
            || stems.iter().position(|other| rests.iter().any(|r| r.eq_ignore_ascii_case(other)));
        let found = exact.filter(|&k| !is_parameter(&names[k])).or(mean).or(exact).or_else(loose);
        found.filter(|_| plain(stem) != "errorrate")
    };
    stems.iter().map(owner).collect()
}

/// How many of `names` show that a line is a header.
pub fn known(names: &[String]) -> usize {
    if names.len() > 1000 {
        return 0;
    }
    let owners = owners(names);
    let is_known = |&(k, name): &(usize, &String)| {
        let is_count = [SHOTS, FAILURES].iter().any(|list| among(list, &counted_thing(name)));
        let is_value = plain(name) == "y" || owners.contains(&Some(k));
        let is_error = owners[k].is_some() || is_bare_error(name);
        among(SIZES, name) || is_parameter(name) || is_count || is_value || is_error
    };
    names.iter().enumerate().filter(is_known).count()
}
