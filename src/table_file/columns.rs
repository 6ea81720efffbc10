//! Which of a sheet's columns hold the size, x, and y with its error or its shots.

use std::collections::HashMap;

use super::counts::CountColumns;
use super::names::{self, DISTANCES, NOISES, SIZES};
use super::sheet::{NO_SIZE, Sheet};
use super::sizes::Origin;
use super::{Remarks, Wanted};
use crate::error::{Error, Result};
use crate::model::nishimori_temperature;
use crate::text::excerpt;
use crate::text::header::plain;

pub struct Columns<'a> {
    pub sheet: &'a Sheet,
    /// `None` if the size stands outside the table.
    pub size: Option<usize>,
    pub x: usize,
    pub y: usize,
    /// For counts, the column of the shots.
    pub error: usize,
    pub counts: Option<CountColumns>,
    /// Whether y is the size times its column.
    pub times_size: bool,
    /// The columns that may hold other parameters.
    pub others: Vec<usize>,
}

impl<'a> Columns<'a> {
    pub fn choose(sheet: &'a Sheet, wanted: Wanted, remarks: &mut Remarks) -> Result<Self> {
        let owners = names::owners(&sheet.names);
        let search = Search { sheet, owners, taken: Vec::new(), warnings: &mut remarks.warnings };
        let columns = search
            .columns(wanted)
            .map_err(|cause| Error::at_line(&sheet.lines[0].path, sheet.top, cause))?;
        let ([size, x, y], error) = (columns.axes(), sheet.name(columns.error));
        let size = if columns.size.is_some() {
            &size
        } else {
            sheet.size_origin.map_or("", Origin::words)
        };
        let y = columns
            .counts
            .map_or(format!("{y} and its error {error}"), |counts| counts.words(sheet));
        let how = if sheet.has_header { "" } else { " by position," };
        if !sheet.has_header || sheet.names != ["M", "x", "y", "y_err"] {
            remarks.notes.push(format!(
                "Read {}{how} with the size from {size}, x = {x}, y = {y}.",
                sheet.files()
            ));
        }
        Ok(columns)
    }

    /// The names of the size, x and y.
    pub fn axes(&self) -> [String; 3] {
        let [x, y] = [self.x, self.y].map(|k| self.sheet.name(k));
        let y = if self.counts.is_some() { "failure rate".to_owned() } else { y };
        let size = self.size.map_or("M".to_owned(), |k| self.sheet.name(k));
        [size, x, if self.times_size { format!("M*{y}") } else { y }]
    }
}

/// Gives the columns their roles one by one.
struct Search<'a, 'w> {
    sheet: &'a Sheet,
    /// For each column, the one whose error it is.
    owners: Vec<Option<usize>>,
    taken: Vec<usize>,
    warnings: &'w mut Vec<String>,
}

impl<'a> Search<'a, '_> {
    fn columns(mut self, wanted: Wanted) -> Result<Columns<'a>, String> {
        let sheet = self.sheet;
        let product =
            wanted.y.filter(|y| sheet.column(y).is_none()).and_then(|y| y.split_once(['*', '·']));
        let product = product.filter(|(factor, _)| names::among(SIZES, factor));
        let size = self.named("--size", wanted.size, None)?;
        let x = self.named("--x", wanted.x, Some("x"))?;
        let y = self.named("--y", product.map(|(_, y)| y.trim()).or(wanted.y), Some("y"))?;
        let error = self.named("--y-err", wanted.y_error, None)?;

        let counts = CountColumns::find(sheet, y).filter(|_| error.is_none() && product.is_none());
        self.taken.extend(counts.iter().flat_map(|counts| counts.all()).filter(|&k| Some(k) != x));
        let size =
            if size.is_some() { size } else { self.size(counts.is_some(), x.and(y).is_some())? };
        self.taken.extend(size);
        let (y, error, counts) = self.response(y, error, counts)?;
        self.taken.extend([y, error]);
        // Beside counts, a column that repeats their rate is no parameter.
        self.taken
            .extend(self.free(|k, _| counts.is_some_and(|counts| counts.equal_rate(sheet, k))));
        let x = x.map_or_else(|| self.x(size, counts.is_some()), Ok)?;
        for name in [x, y, error].into_iter().chain(size).map(|k| &sheet.names[k]) {
            if sheet.names.iter().filter(|&other| other == name).count() > 1
                && !names::is_bare_error(name)
            {
                return Err(format!("two columns are named {}", excerpt(name)));
            }
        }
        let others = self.free(|k, name| {
            let is_key = k >= sheet.first_key && !name.contains("seed");
            k != x && (is_key || !self.has_error(k) && !names::is_bookkeeping(name))
        });
        Ok(Columns { sheet, size, x, y, error, counts, times_size: product.is_some(), others })
    }

    /// The columns that have no role yet, hold no errors, and pass a test.
    fn free(&self, test: impl Fn(usize, &str) -> bool) -> Vec<usize> {
        let is_free = |&k: &usize| {
            let name = &self.sheet.names[k];
            let is_error = k < self.sheet.first_key
                && (self.owners[k].is_some() || names::is_bare_error(name));
            !name.is_empty() && !is_error && !self.taken.contains(&k) && test(k, name)
        };
        (0..self.owners.len()).filter(is_free).collect()
    }

    fn has_error(&self, column: usize) -> bool {
        self.owners.contains(&Some(column))
    }

    /// The column that a flag names, or else the one with the `usual` name, if there is one.
    fn named(
        &mut self,
        flag: &str,
        typed: Option<&str>,
        usual: Option<&str>,
    ) -> Result<Option<usize>, String> {
        let Some(name) = typed.or(usual) else { return Ok(None) };
        let loosely = || self.sheet.names.iter().position(|other| plain(other) == plain(name));
        let found = self.sheet.column(name).or_else(loosely);
        match (found.filter(|k| !self.taken.contains(k)), typed) {
            (None, Some(_)) if found.is_some() => {
                Err(format!("{flag} names a column that has another role"))
            }
            (None, Some(_)) => Err(format!(
                "{flag} names the column `{}`, but {} only {}",
                excerpt(name),
                if self.sheet.has_header {
                    "this header has"
                } else {
                    "without a header there are"
                },
                self.sheet.list(0..self.owners.len())
            )),
            (found, _) => {
                self.taken.extend(found);
                Ok(found)
            }
        }
    }

    /// An M may well be a magnetisation, unless x and y are `settled`.
    fn size(&mut self, are_counts: bool, settled: bool) -> Result<Option<usize>, String> {
        let (sheet, outside) = (self.sheet, self.sheet.size_origin);
        let known = self.free(|k, name| names::among(SIZES, name) && !self.has_error(k));
        let best = known.into_iter().min_by_key(|&k| {
            let name = &sheet.names[k];
            let varies = sheet.numbers(k).any(|size| Some(size) != sheet.numbers(k).next());
            let is_distance = are_counts && varies && names::among(DISTANCES, name);
            (!sheet.could_be_sizes(k), !is_distance, name == "m", names::rank(SIZES, name))
        });
        if let Some(k) = best.filter(|&k| sheet.could_be_sizes(k) || settled || outside.is_none()) {
            return Ok(Some(k));
        }
        let first = self
            .free(|k, name| {
                k == 0 && sheet.could_be_sizes(k) && (name == "N" || !names::is_parameter(name))
            })
            .pop();
        let guess = match (outside, first) {
            (Some(Origin::Name | Origin::Comment), _) => return Ok(None),
            (_, Some(k)) => format!(
                "{} in {} for the linear size; name it M, or give --size",
                sheet.name(k),
                sheet.files()
            ),
            (Some(_), None) => format!(
                "the sizes from the names of {}; a name such as L64 would be sure",
                sheet.files()
            ),
            (None, None) => {
                return Err(format!(
                    "none of {} is known as a size: {NO_SIZE}",
                    sheet.list(self.free(|_, _| true))
                ));
            }
        };
        self.warnings.push(format!("took {guess}"));
        Ok(first)
    }

    /// y and its error, or the counts. A value with an error of its own goes before the counts,
    /// unless it is just their rate.
    fn response(
        &mut self,
        y: Option<usize>,
        error: Option<usize>,
        counts: Option<CountColumns>,
    ) -> Result<(usize, usize, Option<CountColumns>), String> {
        let sheet = self.sheet;
        let is_rate = |k: usize| counts.is_some_and(|counts| counts.equal_rate(sheet, k));
        let error_of = |k: usize| error.or_else(|| self.error_of(k)).filter(|_| !is_rate(k));
        let mut found = match (y, error) {
            (Some(y), _) => vec![y],
            (None, Some(error)) => {
                self.owners[error].or(error.checked_sub(1)).into_iter().collect()
            }
            (None, None) => self.free(|k, name| {
                error_of(k).is_some() && !names::among("shots trials", &names::counted_thing(name))
            }),
        };
        if counts.is_some() && y.is_none()
            || found.iter().any(|&k| !names::is_parameter(&sheet.names[k]))
        {
            found.retain(|&k| !names::is_parameter(&sheet.names[k]));
        }
        match (&found[..], found.first().and_then(|&y| error_of(y)), counts) {
            (&[found], Some(error), _) => {
                if let Some(counts) = counts.filter(|counts| y.is_none() && !counts.are_shares()) {
                    let [found, count] = [found, counts.count].map(|k| sheet.name(k));
                    self.warnings.push(format!("took {found} for y; `--y {count}` would fit the counts"));
                }
                Ok((found, error, None))
            }
            ([] | [_], _, Some(counts)) if y.is_none_or(|y| y == counts.count || is_rate(y)) => {
                self.warnings.extend(counts.are_shares().then(|| format!("took {} for the share of shots that failed", sheet.name(counts.count))));
                Ok((counts.count, counts.shots, Some(counts)))
            }
            (&[y], ..) => Err(format!("this header has no column for the error of {0}, such as {0}_err or d{0}: name it with --y-err COLUMN", sheet.name(y))),
            ([], ..) => Err("no column is the error of another, as y_err or dy is of y, and none are counts such as shots and failures. Name them with --y and --y-err, or with --y alone beside a column `shots`".to_owned()),
            _ => Err(format!("choose y with --y COLUMN or --y 'M*COLUMN', among {}", sheet.list(found))),
        }
    }

    fn error_of(&self, column: usize) -> Option<usize> {
        let names = &self.sheet.names;
        let all = || (0..self.sheet.first_key).filter(|k| !self.taken.contains(k));
        // Beside a standard deviation, the standard error is meant.
        let named = all().filter(|&k| self.owners[k] == Some(column));
        let named =
            named.min_by_key(|&k| !["err", "sem"].iter().any(|e| plain(&names[k]).contains(e)));
        // A bare name belongs to the column before it, or to the only one that it can belong to.
        let bare: Vec<_> = all()
            .filter(|&k| self.owners[k].is_none() && names::is_bare_error(&names[k]))
            .collect();
        let is_alone = bare.len() == 1
            && !names::is_parameter(&names[column])
            && self.free(|k, name| k != column && !names::is_parameter(name)).is_empty();
        named.or(bare.into_iter().find(|&k| k == column + 1 || is_alone))
    }

    fn x(&self, size: Option<usize>, are_counts: bool) -> Result<usize, String> {
        let sheet = self.sheet;
        let free = self.free(|_, name| !are_counts || !names::is_bookkeeping(name));
        let varies_at_one_size = |k: usize| {
            let mut firsts = HashMap::new();
            sheet.lines.iter().any(|line| {
                let size = size.map_or(line.size, |size| line.value(size)).map(f64::to_bits);
                *firsts.entry(size).or_insert(line.value(k)) != line.value(k)
            })
        };
        let mut scanned = self.free(|k, name| names::is_parameter(name) && varies_at_one_size(k));
        let noises =
            scanned.iter().filter_map(|&k| Some((names::rank(NOISES, &sheet.names[k])?, k)));
        if let Some((_, noise)) = noises.min().filter(|_| are_counts || is_on_nishimori_line(sheet))
        {
            scanned.retain(|&k| k == noise || !are_counts && sheet.names[k] != "T");
        }
        // What has an error is a result, if anything else can be x.
        if scanned.iter().any(|&k| !self.has_error(k)) {
            scanned.retain(|&k| !self.has_error(k));
        }
        match if scanned.is_empty() { free } else { scanned }.as_slice() {
            [] => Err("this header has no column for x".to_owned()),
            [only] => Ok(*only),
            several => Err(format!(
                "choose x with --x COLUMN, among {}",
                sheet.list(several.iter().copied())
            )),
        }
    }
}

pub fn is_nishimori(p: f64, temperature: f64) -> bool {
    (nishimori_temperature(p) / temperature - 1.0).abs() < 1e-4
}

fn is_on_nishimori_line(sheet: &Sheet) -> bool {
    let Some((p, t)) = sheet.column("p").zip(sheet.column("T")) else { return false };
    sheet.numbers(p).zip(sheet.numbers(t)).all(|(p, t)| is_nishimori(p, t))
}
