//! The statements of a detector error model.
//!
//! ```text
//! error(0.01) D0 D1 ^ D2 L0       name[tag](arguments) targets    # comment
//! repeat 10 {
//!     shift_detectors(0, 1) 4
//! }
//! ```

use crate::text::excerpt;

#[derive(Debug, PartialEq)]
pub enum Statement {
    /// What it flips, as written. `^` only suggests how to split an error, so it is dropped.
    Error {
        probability: f64,
        detectors: Vec<u64>,
        observables: Vec<u64>,
    },
    Detector(u64),
    Observable(u64),
    Shift(u64),
    /// The start of a block, and its end.
    Repeat(u64),
    End,
}

/// Takes the next statement from a `line`, which may have several around its braces.
pub fn next(line: &mut &str) -> Result<Option<Statement>, String> {
    *line = line.trim_start();
    if line.is_empty() || line.starts_with('#') {
        return Ok(None);
    }
    if let Some(rest) = line.strip_prefix('}') {
        *line = rest;
        return Ok(Some(Statement::End));
    }
    let whole = *line;
    let name = take_until(line, |c| !c.is_ascii_alphanumeric() && c != '_').to_ascii_lowercase();
    let known = ["error", "detector", "logical_observable", "shift_detectors", "repeat"];
    if !known.contains(&name.as_str()) {
        return Err(format!(
            "`{}` is not a statement of a detector error model. If this is a circuit, make its \
             model with `stim analyze_errors`",
            excerpt(whole)
        ));
    }
    enclosed(line, ['[', ']'])?;
    let arguments = enclosed(line, ['(', ')'])?.map(numbers).transpose()?;
    let targets = take_until(line, |c| matches!(c, '#' | '{' | '}'));
    let only = |prefix: &str| {
        number(targets.trim(), prefix).ok_or_else(|| {
            format!(
                "`{name}` needs one target such as {prefix}3, not `{}`",
                excerpt(targets.trim())
            )
        })
    };
    Ok(Some(match name.as_str() {
        "error" => error(arguments.as_deref(), targets)?,
        "detector" => Statement::Detector(only("D")?),
        "logical_observable" => Statement::Observable(only("L")?),
        "shift_detectors" => Statement::Shift(only("")?),
        _ => {
            *line = line.strip_prefix('{').ok_or("`repeat` needs a `{` on the same line")?;
            Statement::Repeat(only("")?)
        }
    }))
}

fn error(arguments: Option<&[f64]>, targets: &str) -> Result<Statement, String> {
    let Some(&[probability]) = arguments else {
        return Err("`error` needs one probability, as in error(0.01)".to_owned());
    };
    if !(0.0..=1.0).contains(&probability) {
        return Err(format!("the probability {probability:?} is not from 0 to 1"));
    }
    if targets.contains('^') && targets.split('^').any(|part| part.trim().is_empty()) {
        return Err("a `^` must stand between two targets".to_owned());
    }
    let (mut detectors, mut observables) = (Vec::new(), Vec::new());
    for target in targets.split('^').flat_map(str::split_whitespace) {
        match (number(target, "D"), number(target, "L")) {
            (Some(detector), _) => detectors.push(detector),
            (_, Some(observable)) => observables.push(observable),
            _ => return Err(format!("`{}` is not a target such as D3 or L0", excerpt(target))),
        }
    }
    Ok(Statement::Error { probability, detectors, observables })
}

/// The number in a word such as D12, whose letter may have either case.
pub fn number(word: &str, prefix: &str) -> Option<u64> {
    let (letter, digits) = word.split_at_checked(prefix.len())?;
    let is_plain = letter.eq_ignore_ascii_case(prefix) && !digits.starts_with('+');
    digits.parse().ok().filter(|_| is_plain)
}

/// As in Stim, an empty argument is 0.
fn numbers(text: &str) -> Result<Vec<f64>, String> {
    let parse = |word: &str| {
        let number = if word.is_empty() { Some(0.0) } else { word.parse::<f64>().ok() };
        number
            .filter(|x| x.is_finite())
            .ok_or_else(|| format!("`{}` is not a number", excerpt(word)))
    };
    text.split(',').map(str::trim).map(parse).collect()
}

fn take_until<'a>(line: &mut &'a str, is_end: impl Fn(char) -> bool) -> &'a str {
    let (taken, rest) = line.split_at(line.find(is_end).unwrap_or(line.len()));
    *line = rest;
    taken
}

/// Takes what is in brackets, if `line` starts with them.
fn enclosed<'a>(line: &mut &'a str, [open, close]: [char; 2]) -> Result<Option<&'a str>, String> {
    let Some(rest) = line.trim_start().strip_prefix(open) else { return Ok(None) };
    let (inside, rest) =
        rest.split_once(close).ok_or_else(|| format!("a `{open}` is not closed"))?;
    *line = rest;
    Ok(Some(inside))
}
