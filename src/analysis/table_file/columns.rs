//! Which of a table's columns hold the size, x, y and the error of y.

use super::names::{self, SIZES};
use super::sizes::Origin;
use super::tables::Sheet;
use crate::error::{Error, Result};
use crate::model::nishimori_temperature;
use crate::text::header::plain;
use crate::text::{excerpt, fields};

const STANDARD: [&str; 4] = ["M", "x", "y", "y_err"];
const MOST_COLUMNS: usize = 1000;

/// The columns that the user has named.
#[derive(Clone, Copy)]
pub struct Choice<'a> {
    pub x: Option<&'a str>,
    pub y: Option<&'a str>,
}

pub struct Columns {
    /// The names of all the table's columns.
    pub names: Vec<String>,
    /// `None` if the size stands outside the table.
    pub size: Option<usize>,
    pub x: usize,
    pub y: usize,
    pub error: usize,
    /// Whether y is the size times its column.
    pub times_size: bool,
    /// A guess that the user should check.
    pub doubt: Option<String>,
}

impl Columns {
    pub fn name(&self, column: usize) -> String {
        excerpt(&self.names[column])
    }

    pub fn axes(&self) -> [String; 2] {
        let factor = if self.times_size { "M*" } else { "" };
        [self.name(self.x), format!("{factor}{}", self.name(self.y))]
    }

    /// How the table was read, unless that goes without saying.
    pub fn reading(&self, table: &Sheet) -> Option<String> {
        let size = match (self.size, &table.size) {
            (Some(column), _) => self.name(column),
            (None, Some(size)) if size.origin == Origin::Comment => "the comments".to_owned(),
            (None, _) => "the name".to_owned(),
        };
        let ([x, y], error) = (self.axes(), self.name(self.error));
        let reading = match table.header {
            None if self.size.is_some() => "by position, as M, x, y, y_err".to_owned(),
            None => format!("by position, as x, y, y_err, with the size from {size}"),
            Some(_) => format!("with the size from {size}, x = {x}, y = {y} and its error {error}"),
        };
        (table.header.is_none() || [size, x, y, error] != STANDARD).then_some(reading)
    }
}

/// `all` the tables together show which parameter was scanned.
pub fn choose(table: &Sheet, all: &[Sheet], choice: Choice) -> Result<Columns> {
    let (line, columns) = match &table.header {
        Some(header) => (header.line, by_name(table, all, choice)),
        None => (table.rows[0].line, by_position(table, choice)),
    };
    let mut columns = columns.map_err(|cause| Error::at_line(&table.path, line, cause))?;
    if let Some(size) = table.size.as_ref().filter(|size| size.origin == Origin::BareNumber)
        && columns.size.is_none()
    {
        let (path, size) = (table.path.display(), size.value);
        columns.doubt = Some(format!(
            "took the {size} in the name of {path} for its size; a name with L{size} would be sure"
        ));
    }
    Ok(columns)
}

const NO_SIZE: &str = "give the size in a column M or L, or in the file's name, as in m_L64.dat";

fn by_position(table: &Sheet, choice: Choice) -> Result<Columns, String> {
    let (y, times_size) = choice.y.map_or(("y", false), without_factor);
    if (choice.x.unwrap_or("x"), y) != ("x", "y") {
        return Err("--x and --y need a header, with the names of the columns".to_owned());
    }
    let short_rows = table.rows.iter().filter(|row| row.fields.len() < 4).count();
    let has_size = 2 * short_rows <= table.rows.len();
    match &table.size {
        None if !has_size => {
            return Err(format!(
                "the columns must be M, x, y, y_err. If they are x, y, y_err, {NO_SIZE}"
            ));
        }
        Some(size) if has_size && size.origin != Origin::BareNumber && !table.could_be_sizes(0) => {
            return Err("the first column is no size, so the columns need a header with their \
                names, such as x, y, y_err, samples"
                .to_owned());
        }
        _ => {}
    }
    let x = usize::from(has_size);
    let names = STANDARD[1 - x..].iter().map(|&name| name.to_owned()).collect();
    let size = has_size.then_some(0);
    Ok(Columns { names, size, x, y: x + 1, error: x + 2, times_size, doubt: None })
}

/// Parts `M*COLUMN` into the column and `true`.
fn without_factor(name: &str) -> (&str, bool) {
    match name.split_once(['*', '·']) {
        Some((factor, column)) if names::is_size(factor) => (column.trim(), true),
        _ => (name, false),
    }
}

fn by_name(table: &Sheet, all: &[Sheet], choice: Choice) -> Result<Columns, String> {
    let names = table.names();
    if names.len() > MOST_COLUMNS {
        return Err(format!("more than the limit of {MOST_COLUMNS} columns"));
    }
    let mut search = Search { table, owners: names::owners(names), taken: Vec::new() };
    let (y_name, times_size) = match choice.y {
        Some(name) if table.column(name).is_none() => without_factor(name),
        name => (name.unwrap_or("y"), false),
    };
    let x = search.named(choice.x.unwrap_or("x"), choice.x.map(|_| "--x"))?;
    let y = search.named(y_name, choice.y.map(|_| "--y"))?;
    let (size, doubt) = search.size(x.is_some() && y.is_some())?;
    let y = y.map_or_else(|| search.y(), Ok)?;
    let error = search.error_of(y).ok_or_else(|| {
        let y = excerpt(&names[y]);
        format!("this header has no column for the error of {y}, such as {y}_err or d{y}")
    })?;
    search.taken.extend([y, error]);
    let x = x.map_or_else(|| search.x(all), Ok)?;
    for column in [x, y, error].into_iter().chain(size) {
        if names.iter().filter(|&name| *name == names[column]).count() > 1
            && !names::is_bare_error(&names[column])
        {
            return Err(format!("two columns are named {}", excerpt(&names[column])));
        }
    }
    Ok(Columns { names: names.to_vec(), size, x, y, error, times_size, doubt })
}

/// Gives a header's columns their roles one by one.
struct Search<'a> {
    table: &'a Sheet,
    owners: Vec<Option<usize>>,
    taken: Vec<usize>,
}

impl Search<'_> {
    /// The columns that have no role yet and hold no errors, with their names.
    fn free(&self) -> impl Iterator<Item = (usize, &str)> {
        let names = self.table.names().iter().map(String::as_str).enumerate();
        names.filter(|&(k, name)| {
            let is_error = self.owners[k].is_some() || names::is_bare_error(name);
            !name.is_empty() && !is_error && !self.taken.contains(&k)
        })
    }

    fn list(&self, columns: impl IntoIterator<Item = usize>) -> String {
        let names = columns.into_iter().take(40).map(|k| excerpt(&self.table.names()[k]));
        names.collect::<Vec<_>>().join(", ")
    }

    /// The column of this name, which must exist if a `flag` asks for it.
    fn named(&mut self, name: &str, flag: Option<&str>) -> Result<Option<usize>, String> {
        let loosely = || self.table.names().iter().position(|other| plain(other) == plain(name));
        let found = self.table.column(name).or_else(loosely);
        match (found, flag) {
            (None, Some(flag)) => Err(format!(
                "{flag} names the column `{}`, but this header has only {}",
                excerpt(name),
                self.list(self.free().map(|(k, _)| k))
            )),
            (Some(k), _) if self.taken.contains(&k) => Err("x and y are the same column".into()),
            _ => {
                self.taken.extend(found);
                Ok(found)
            }
        }
    }

    /// The size's column, and any doubt about it. An M may well be a magnetisation, unless x and y
    /// are `settled`.
    fn size(&mut self, settled: bool) -> Result<(Option<usize>, Option<String>), String> {
        let rank = |name: &str| SIZES.iter().position(|&size| size == plain(name));
        let candidates = self.free().filter(|&(k, _)| !self.owners.contains(&Some(k)));
        let best = candidates
            .filter_map(|(k, name)| {
                Some((!self.table.could_be_sizes(k), name == "m", rank(name)?, k))
            })
            .min();
        let outside = self.table.size.as_ref().map(|size| size.origin);
        let first = self.free().next().filter(|&(k, name)| {
            k == 0 && self.table.could_be_sizes(k) && (name == "N" || !names::is_parameter(name))
        });
        let (size, doubt) = match (best, first) {
            (Some((fractional, .., k)), _) if !fractional || settled || outside.is_none() => {
                (k, None)
            }
            (_, Some((k, name))) if outside.is_none_or(|origin| origin == Origin::BareNumber) => {
                let (name, path) = (excerpt(name), self.table.path.display());
                (k, Some(format!("took {name} in {path} for the linear size; name it M if it is")))
            }
            _ if outside.is_some() => return Ok((None, None)),
            _ => return Err(format!("this header does not name all of M, x, y, y_err: {NO_SIZE}")),
        };
        self.taken.push(size);
        Ok((Some(size), doubt))
    }

    fn error_of(&self, column: usize) -> Option<usize> {
        let names = self.table.names();
        let is_bare = |k: &usize| self.owners[*k].is_none() && names::is_bare_error(&names[*k]);
        let bare: Vec<usize> = (0..names.len()).filter(is_bare).collect();
        // A bare name belongs to the column before it, or to the only one that it can belong to.
        let is_value = |k: usize| k != column && !names::is_parameter(&names[k]);
        let alone = bare.len() == 1
            && !names::is_parameter(&names[column])
            && !self.free().any(|(k, _)| is_value(k));
        let named = (0..names.len()).filter(|&k| self.owners[k] == Some(column));
        // Beside a standard deviation, the standard error is meant.
        let named =
            named.min_by_key(|&k| !["err", "sem"].iter().any(|e| plain(&names[k]).contains(e)));
        named.or_else(|| bare.into_iter().find(|&k| k == column + 1 || alone))
    }

    fn y(&self) -> Result<usize, String> {
        let mut found: Vec<usize> =
            self.free().map(|(k, _)| k).filter(|&k| self.error_of(k).is_some()).collect();
        let is_value = |k: &usize| !names::is_parameter(&self.table.names()[*k]);
        if found.iter().any(is_value) {
            found.retain(is_value);
        }
        match found[..] {
            [y] => Ok(y),
            [] => {
                Err("this header does not name all of M, x, y, y_err: no column is the error of \
                another, as y_err or dy is of y"
                    .to_owned())
            }
            _ => Err(format!(
                "choose y with --y COLUMN or --y 'M*COLUMN', among {}",
                self.list(found)
            )),
        }
    }

    fn x(&self, all: &[Sheet]) -> Result<usize, String> {
        let free: Vec<(usize, &str)> = self.free().collect();
        let is_scanned = |&&(_, name): &&(usize, &str)| {
            let mut values = all.iter().flat_map(|table| {
                let column = table.column(name);
                table.rows.iter().filter_map(move |row| fields::number(row.get(column?)))
            });
            let first = values.next();
            names::is_parameter(name) && values.any(|x| Some(x) != first)
        };
        if let [(only, _)] = free[..] {
            return Ok(only);
        }
        let mut scanned: Vec<(usize, &str)> = free.iter().filter(is_scanned).copied().collect();
        if all.iter().all(is_on_nishimori_line) {
            scanned.retain(|&(_, name)| name != "T");
        }
        // What has an error is a result, if anything else can be x.
        if scanned.iter().any(|&(k, _)| !self.owners.contains(&Some(k))) {
            scanned.retain(|&(k, _)| !self.owners.contains(&Some(k)));
        }
        let among = match scanned[..] {
            [(only, _)] => return Ok(only),
            [] if free.is_empty() => return Err("this header has no column for x".to_owned()),
            [] => free,
            _ => scanned,
        };
        Err(format!("choose x with --x COLUMN, among {}", self.list(among.iter().map(|c| c.0))))
    }
}

pub fn is_on_nishimori_line(table: &Sheet) -> bool {
    let Some((p, t)) = table.column("p").zip(table.column("T")) else { return false };
    table.rows.iter().all(|row| {
        let pair = fields::number(row.get(p)).zip(fields::number(row.get(t)));
        pair.is_some_and(|(p, t)| (nishimori_temperature(p) / t - 1.0).abs() < 1e-4)
    })
}
