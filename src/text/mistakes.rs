//! Explains the usual mistakes in a line of TOML. The parser's own message, such as "invalid float"
//! for `T = nishimori`, names what it tried to read and not what went wrong.

use toml::de::DeValue;

use super::{excerpt, fields};

const TYPOGRAPHIC_QUOTES: [char; 8] = ['“', '”', '„', '‘', '’', '‚', '«', '»'];

/// The cause and its remedy, if `line` has one of the usual mistakes.
pub fn explain(line: &str) -> Option<String> {
    let bare = without_strings(line);
    let bare = bare.split('#').next()?.trim();
    if bare.starts_with("```") {
        return Some("this line is Markdown, copied with the settings; remove it".to_owned());
    }
    if bare.contains(TYPOGRAPHIC_QUOTES) {
        return Some("these quotes are typographic; use straight ones, \" or '".to_owned());
    }
    if let Some(c) = bare.chars().find(|&c| !c.is_ascii() && !c.is_alphanumeric()) {
        let remedy = if "−–—".contains(c) { "type - for it" } else { "remove it" };
        return Some(format!(
            "the character `{c}` (U+{:04X}) is not allowed here; {remedy}",
            c as u32
        ));
    }
    if bare.starts_with([';', '%', '!']) || bare.starts_with("//") || bare.contains(" //") {
        return Some("a comment starts with #".to_owned());
    }
    let is_key =
        |key: &str| !key.is_empty() && key.chars().all(|c| c.is_alphanumeric() || c == '_');
    match bare.split_once(['=', ':']) {
        Some((key, _)) if is_key(key.trim()) && bare[key.len()..].starts_with(':') => {
            Some("a key and its value need = between them".to_owned())
        }
        Some((key, value)) if is_key(key.trim()) => {
            Some(format!("`{}`: {}", excerpt(key.trim()), in_value(value.trim())?))
        }
        // A list may go over several lines.
        _ if bare.starts_with('[') || bare.starts_with(char::is_alphabetic) => None,
        _ => in_items(bare),
    }
}

/// The line with each complete quoted string replaced by `""`.
fn without_strings(line: &str) -> String {
    let (mut bare, mut rest) = (String::new(), line);
    while let Some(start) = rest.find(['"', '\''])
        && let Some(length) = rest[start + 1..].find(&rest[start..=start])
    {
        bare.extend([&rest[..start], "\"\""]);
        rest = &rest[start + length + 2..];
    }
    bare + rest
}

fn is_valid(value: &str) -> bool {
    DeValue::parse(value).is_ok()
}

fn in_value(value: &str) -> Option<String> {
    let words: Vec<&str> = value.split([',', ' ']).filter(|word| !word.is_empty()).collect();
    let digits = |word: &str| word.bytes().all(|byte| byte.is_ascii_digit());
    let cause = match words[..] {
        [] => "the value is missing".to_owned(),
        _ if value.ends_with([';', ',']) && is_valid(&value[..value.len() - 1]) => {
            format!("remove the {} at the end", &value[value.len() - 1..])
        }
        _ if value.starts_with(['[', '{']) => return in_items(value),
        _ if value.starts_with('(') => "a list needs square brackets, as in [8, 16]".to_owned(),
        [_] => return in_item(value),
        [first, ref rest @ ..]
            if digits(first) && first != "0" && rest.iter().all(|w| digits(w) && w.len() == 3) =>
        {
            format!(
                "write one number as {}, or a list as [{}]",
                excerpt(&words.concat()),
                excerpt(&words.join(", "))
            )
        }
        [whole, part] if digits(whole) && digits(part) && !value.contains(' ') => {
            let (whole, part) = (excerpt(whole), excerpt(part));
            format!(
                "write one number with a point, as {whole}.{part}, or a list as [{whole}, {part}]"
            )
        }
        _ if words.iter().all(|word| is_valid(word)) => {
            format!("a list needs square brackets and commas: [{}]", excerpt(&words.join(", ")))
        }
        _ => return in_item(value),
    };
    Some(cause)
}

/// The first fault among the items of a list or a table.
fn in_items(items: &str) -> Option<String> {
    let is_table = items.contains('{');
    items.split([',', '[', ']', '{', '}']).map(str::trim).find_map(|item| {
        let value = item.rsplit('=').next()?.trim();
        if value.is_empty() || is_valid(value) {
            None
        } else if is_table && value.contains(':') {
            Some("a key and its value need = between them".to_owned())
        } else if value.split_whitespace().all(is_valid) || item.matches('=').count() > 1 {
            Some("the items need commas between them".to_owned())
        } else {
            in_item(value)
        }
    })
}

fn in_item(item: &str) -> Option<String> {
    if is_valid(item) || item.contains(['"', '\'']) {
        return None;
    }
    let shown = excerpt(item);
    let only = |marks: &str| item.chars().all(|c| c.is_ascii_digit() || marks.contains(c));
    Some(match fields::number(item).filter(|x| x.is_finite()) {
        Some(x) => {
            let rule = match item.trim_start_matches(['+', '-']) {
                _ if !only(".eE+-") => "is not a plain number",
                rest if rest.starts_with('.') => "needs a digit before its point",
                rest if rest.ends_with('.') || rest.to_lowercase().contains(".e") => {
                    "needs a digit after its point"
                }
                _ => "cannot start with 0",
            };
            format!("{shown} {rule}; write {x}")
        }
        None if ["true", "false"].contains(&item.to_lowercase().as_str()) => {
            format!("write {} in lower case", item.to_lowercase())
        }
        None if only(". ") && item.contains("..")
            || only(".:- ") && item.contains('.') && item.contains([':', '-'])
            || item.contains("range(")
            || item.contains("space(") =>
        {
            "a range is written as { from = 0.1, to = 0.2, count = 5 }".to_owned()
        }
        None if only(".eEx*^/+-() ") && item.contains(['*', '^', '/']) => {
            format!("{shown} is not worked out; write the number, such as 0.5 or 2e8")
        }
        None if item.starts_with(|c: char| c.is_ascii_digit()) => {
            format!(
                "{shown} is not a number such as 0.5 or 2e8; as text it needs quotes: \"{shown}\""
            )
        }
        None => format!("text needs quotes: write \"{shown}\""),
    })
}

#[cfg(test)]
mod tests {
    use crate::text::settings::Document;

    #[test]
    fn the_usual_mistakes_are_named_with_their_remedy() {
        for (line, cause) in [
            ("T = nishimori", "`T`: text needs quotes: write \"nishimori\""),
            ("T = [0.5, nishimori] # both", "write \"nishimori\""),
            ("name = my scan", "write \"my scan\""),
            ("modules = ['gcc', hdf5/1.14]", "write \"hdf5/1.14\""),
            ("time = 4:00:00", "needs quotes: \"4:00:00\""),
            ("memory = 4G", "needs quotes: \"4G\""),
            ("T = “nishimori”", "typographic"),
            ("p = .1", "`p`: .1 needs a digit before its point; write 0.1"),
            ("p = { from = 0.1, to = .2, count = 3 }", "write 0.2"),
            ("p = [0.1,\n  .2]", "write 0.2"),
            ("T = 1.", "needs a digit after its point; write 1"),
            ("L = 1.e6", "write 1000000"),
            ("L = 1d6", "write 1000000"),
            ("p = 10.9%", "write 0.109"),
            ("seed = 007", "cannot start with 0; write 7"),
            ("p = 0,109", "as 0.109"),
            ("L = 1,000,000", "one number as 1000000"),
            ("L = 2*10^8", "not worked out"),
            ("M = 8, 12, 16", "[8, 12, 16]"),
            ("M = (8, 16)", "square brackets"),
            ("M = [8 16]", "need commas"),
            ("M = 8..16", "a range is written"),
            ("p = 0.1:0.01:0.2", "a range is written"),
            ("p = { from: 0.1, to: 0.2 }", "need = between"),
            ("p: 0.1", "need = between"),
            ("p = 0.1;", "remove the ;"),
            ("p =", "missing"),
            ("slope = −2", "type - for it"),
            ("\u{200b}p = 0.1", "U+200B"),
            ("independent = True", "write true"),
            ("```toml", "Markdown"),
            ("// my job", "starts with #"),
            ("p = 0.1\np = 0.2", "given twice"),
            ("[scan]\n[scan]", "[[scan]]"),
            ("name = \"open", "in `name = \"open`"),
        ] {
            let error = Document::parse("job".as_ref(), line).err().unwrap().to_string();
            assert!(error.contains(cause), "{error}");
        }
    }
}
