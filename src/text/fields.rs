//! One line of a table: its comment, its fields and their numbers.

use super::excerpt;

/// If a line has several of these, the first in this list is its delimiter.
const DELIMITERS: [char; 4] = [';', '\t', '|', ','];

/// The fields of a line, without their quotes or the empty ones at its end.
pub struct Fields<'a> {
    pub cells: Vec<&'a str>,
    /// `None` if spaces separate the cells. No cell can then be empty.
    pub delimiter: Option<char>,
}

pub fn split(line: &str) -> Fields<'_> {
    if line.bytes().all(|byte| byte.is_ascii_digit() || b" .-+eES".contains(&byte)) {
        return Fields { cells: line.split_ascii_whitespace().collect(), delimiter: None };
    }
    let delimiter = delimiter(line);
    let mut cells: Vec<&str> = if let Some(delimiter) = delimiter {
        outside_quotes(line, |c| c == delimiter).map(clean).collect()
    } else {
        let words = outside_quotes(line, char::is_whitespace);
        words.filter(|word| !word.is_empty()).map(clean).collect()
    };
    while cells.last().is_some_and(|cell| cell.is_empty()) {
        cells.pop();
    }
    Fields { cells, delimiter }
}

fn delimiter(line: &str) -> Option<char> {
    let bare: String = line.split('"').step_by(2).collect();
    let words: Vec<&str> = bare.split_whitespace().collect();
    // A single letter counts as a value, since bond files give a direction as E or S.
    let is_value = |word: &&str| {
        !word.starts_with(',') && !word.ends_with(',') && (word.len() == 1 || is_numeric(word))
    };
    let only_values = || words.iter().all(|word| is_value(word) && !word.contains([';', '|']));
    match DELIMITERS.into_iter().find(|&d| bare.trim_matches(' ').contains(d))? {
        // These are decimal commas.
        ',' if words.len() > 2 && only_values() => None,
        // A tab at either end of the line, or among spaces, only aligns the numbers.
        '\t' if !line.trim().contains('\t') => delimiter(line.trim()),
        '\t' if bare.split('\t').any(|cell| cell.trim().contains(' ')) && only_values() => None,
        '\t' if bare.contains(",\t") => Some(','),
        found => Some(found),
    }
}

fn outside_quotes(line: &str, is_end: impl Fn(char) -> bool) -> impl Iterator<Item = &str> {
    let mut quoted = false;
    let mut ends = line.char_indices().filter(move |&(_, c)| {
        quoted ^= c == '"';
        !quoted && is_end(c)
    });
    let mut start = Some(0);
    std::iter::from_fn(move || {
        let (from, end) = (start?, ends.next());
        start = end.map(|(at, c)| at + c.len_utf8());
        Some(&line[from..end.map_or(line.len(), |(at, _)| at)])
    })
}

fn clean(field: &str) -> &str {
    field.trim_matches(|c: char| c.is_whitespace() || "\"'\u{feff}\u{200b}".contains(c))
}

/// Whether a cell in quotes goes on in the next line.
pub fn ends_within_quotes(line: &str) -> bool {
    let opens_a_cell = |at: usize| line[..at].is_empty() || line[..at].ends_with(DELIMITERS);
    line.matches('"').count() % 2 == 1
        && !line.starts_with('#')
        && line.match_indices('"').step_by(2).any(|(at, _)| opens_a_cell(at))
}

/// Splits a line into its content and its comment.
pub fn without_comment(line: &str) -> (&str, &str) {
    if let Some(comment) = ["%", "//"].iter().find_map(|mark| line.trim_start().strip_prefix(mark))
    {
        return ("", comment);
    }
    let begins_comment = |&(at, _): &(usize, &str)| {
        let (before, from) = line.split_at(at);
        let (cell, after) =
            from.split_at(from.find(|c| c == ' ' || DELIMITERS.contains(&c)).unwrap_or(from.len()));
        let in_a_row =
            !before.trim().is_empty() || split(after).cells.iter().any(|c| is_numeric(c));
        let in_a_name = before.ends_with([',', ';']) && !before.contains(|c: char| c.is_numeric());
        // Windows's C library writes infinity as 1.#INF.
        let in_a_number = before.ends_with("1.") && from[1..].starts_with(['I', 'Q', 'S']);
        // A spreadsheet saves ##### for a number too wide for its column. Before a space, it is a comment.
        let is_cell = is_error_cell(cell) && !(cell.ends_with('#') && after.starts_with(' '));
        let quoted = before.matches('"').count() % 2 == 1;
        !(quoted || in_a_name || in_a_number || is_cell && in_a_row)
    };
    // Only the first # of a run counts. Trying at most 100 keeps a hostile line from taking long.
    let marks = line.match_indices('#').filter(|&(at, _)| !line[..at].ends_with('#'));
    match marks.take(100).find(begins_comment) {
        Some((at, _)) => (&line[..at], line[at..].trim_start_matches('#')),
        None => (line, ""),
    }
}

/// Whether this is what a spreadsheet, in any language, shows for a formula that failed.
pub fn is_error_cell(cell: &str) -> bool {
    let Some(name) = cell.strip_prefix('#') else { return cell.starts_with("Err:5") };
    let shouts = name.ends_with(['!', '?']) && !name.contains(char::is_lowercase);
    name.len() > 2 && (shouts || name.bytes().all(|byte| byte == b'#'))
        || ["N/A", "NV", "N/D", "N/B", "Н/Д", "NUM", "ERROR"].contains(&name)
}

/// Whether this is a number or a spreadsheet's failed formula, and not a word.
pub fn is_numeric(cell: &str) -> bool {
    number(cell).is_some() || is_error_cell(cell)
}

/// Reads decimal commas, typographic minus signs, percentages and Fortran's exponents too.
pub fn number(cell: &str) -> Option<f64> {
    cell.parse().ok().or_else(|| {
        cell.contains(|c: char| c.is_ascii_digit()).then_some(())?;
        let plain = cell.replace(',', ".").replace(['−', '–'], "-").replace(['d', 'D'], "e");
        // French uses these spaces as thousands separators.
        let plain = plain.replace(['\u{a0}', '\u{202f}'], "");
        match plain.strip_suffix('%') {
            Some(percent) => format!("{}e-2", percent.trim_end()).parse().ok(),
            None => plain.parse().ok(),
        }
    })
}

/// The finite number in a cell of the column `name`, or why it has none.
pub fn finite(name: &str, cell: &str) -> Result<f64, String> {
    let fault = match number(cell) {
        Some(x) if x.is_finite() => return Ok(x),
        Some(_) => "not finite",
        None if cell.is_empty() => return Err(format!("{} is missing", excerpt(name))),
        None if is_error_cell(cell) => "a spreadsheet's error, not a number",
        None => "not a number",
    };
    Err(format!("{} is `{}`, which is {fault}", excerpt(name), excerpt(cell)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hash_begins_a_comment_unless_it_is_in_a_cell() {
        for line in [
            "8,#DIV/0!,1,2",
            "#REF!,0.1,1,2",
            "8 0.1 1 #N/A",
            "8;0,1;#WERT!;2",
            "8,#####,1,2",
            "8 0.1 1.#INF 2",
            "\"run #2\",8,0.1,1,2",
            "L,p,#samples,U,dU",
        ] {
            assert_eq!(without_comment(line), (line, ""));
        }
        for (line, content) in [
            ("8 0.1 1 2 # fine!", "8 0.1 1 2 "),
            ("8,0.1,1,2#a", "8,0.1,1,2"),
            ("#8,0.1,1,2", ""),
            ("#8,#DIV/0!,1,2", ""),
            ("#NOTE! a comment", ""),
            ("########", ""),
            ("#### run 2 ####", ""),
            ("% from MATLAB", ""),
        ] {
            assert_eq!(without_comment(line).0, content);
        }
    }

    #[test]
    fn each_way_to_separate_the_fields_gives_the_same_numbers() {
        for line in [
            "8 0.5 -1.25",
            " 8\t0.5   -1.25\t",
            "8 0.5 -1.25\t",
            "8,0.5,-1.25,,",
            "8,\t0.5,\t-1.25",
            "8;0,5;−1,25",
            "8 0,5 -1,25",
            "\"8\",\"0,5\",\"-1,25\"",
            "8 | 50% | -1.25D0",
        ] {
            let found: Vec<_> = split(line).cells.into_iter().map(number).collect();
            assert_eq!(found, [8.0, 0.5, -1.25].map(Some), "{line}");
        }
    }
}
