//! The options that `show` and `plot` share: which inputs, which measure and which rows.

use std::path::PathBuf;

use super::view::{View, no_such_column};
use crate::error::{Error, Result};
use crate::measure::{self, Measure};
use crate::store::archive::Archive;
use crate::store::scan_names::ScanNames;
use crate::table::Condition;
use crate::text::some_of;

#[derive(clap::Args)]
pub struct Selection {
    /// Runs' folders and results files. A block that several have counts once
    #[arg(value_name = "DIR|FILE.h5", required = true)]
    inputs: Vec<PathBuf>,
    /// The measure [default: whichever has the columns and rows that are asked for]
    #[arg(long, value_name = "NAME", value_parser = measure_names())]
    pub measure: Option<String>,
    /// Keep only rows with COLUMN=VALUE, COLUMN=A,B, 'COLUMN<VALUE' or 'COLUMN>VALUE'; also !=, <=
    /// and >=, scan=NAME and T=nishimori. Repeat it for more conditions
    #[arg(long = "where", value_name = "CONDITION")]
    pub conditions: Vec<Condition>,
    /// Take the table of all Lyapunov exponents: index, even and odd
    #[arg(long)]
    pub spectra: bool,
}

fn measure_names() -> clap::builder::PossibleValuesParser {
    measure::ALL.iter().map(|measure| measure.id().name).collect::<Vec<_>>().into()
}

/// What a command needs of the tables.
pub struct Needs<'a> {
    /// The name of the measure, if one was chosen.
    pub measure: Option<&'a str>,
    pub columns: &'a [String],
    /// Whether it can take the tables of several measures.
    pub several: bool,
}

impl Selection {
    pub fn load(&self) -> Result<(Archive, ScanNames)> {
        let archive = crate::store::load_all(&self.inputs)?;
        let scans = archive.scan_names();
        Ok((archive, scans))
    }

    /// The tables that have the columns, narrowed to the rows that meet the conditions. If none has
    /// such rows, it is one empty table. It logs what is left out, and why.
    pub fn views<'a>(
        &self,
        (archive, scans): &'a (Archive, ScanNames),
        needs: &Needs,
    ) -> Result<Vec<View<'a>>> {
        let is_there = |measure: &&dyn Measure| {
            archive.blocks().any(|result| result.block.task.measure == measure.id())
        };
        let there: Vec<_> = measure::ALL.iter().copied().filter(is_there).collect();
        let candidates = match needs.measure.and_then(measure::by_name) {
            Some(named) => vec![named],
            None if there.is_empty() => vec![measure::ALL[0]],
            None => there.clone(),
        };
        let wanted = || needs.columns.iter().chain(self.conditions.iter().map(|c| &c.column));
        let (mut views, mut empty, mut lacking) = (Vec::new(), Vec::new(), Vec::new());
        for &measure in &candidates {
            let gathered = archive.gather(measure.id());
            let Some(mut view) = View::new(measure, gathered, scans, self.spectra) else {
                continue;
            };
            if wanted().any(|name| view.find(name).is_none()) {
                lacking.push(view);
                continue;
            }
            view.narrow(&self.conditions)?;
            if view.table.rows == 0 { &mut empty } else { &mut views }.push(view);
            if !needs.several && !views.is_empty() {
                break;
            }
        }

        for view in if views.is_empty() { &empty } else { &views } {
            let name = view.measure.id().name;
            let place = if candidates.len() > 1 { format!("{name}: ") } else { String::new() };
            view.notes.iter().for_each(|note| tracing::info!("{place}{note}"));
        }
        if views.is_empty() {
            views.push(empty.into_iter().next().ok_or_else(|| refusal(wanted(), &lacking))?);
            let (inputs, kind) =
                (some_of(self.inputs.iter().map(|path| path.display())), views[0].measure.id());
            if is_there(&views[0].measure) {
                tracing::info!("no row meets {}", some_of(&self.conditions).replace(", ", " and "));
            } else {
                let hint =
                    there.first().map(|other| format!("; try --measure {}", other.id().name));
                let (name, hint) = (kind.name, hint.unwrap_or_default());
                tracing::info!("{inputs}: no finished blocks with measure = \"{name}\"{hint}");
            }
        } else {
            let is_shown = |name: &&str| views.iter().any(|view| view.measure.id().name == *name);
            let others =
                candidates.iter().map(|other| other.id().name).filter(|name| !is_shown(name));
            let others = some_of(others);
            if !others.is_empty() {
                let why = if needs.several {
                    "for want of such rows or columns"
                } else {
                    "which --measure picks"
                };
                tracing::info!("the results of other measures are left out, {why}: {others}");
            }
        }
        Ok(views)
    }
}

/// The error when no table has all the `wanted` columns. `lacking` are the tables that were tried.
fn refusal<'a>(mut wanted: impl Iterator<Item = &'a String> + Clone, lacking: &[View]) -> Error {
    if lacking.is_empty() {
        let able = measure::ALL.iter().filter(|measure| measure.id().has_spectra);
        let names = some_of(able.map(|measure| format!("\"{}\"", measure.id().name)));
        return Error::Usage(format!("--spectra needs results with measure = {names}"));
    }
    let all = some_of(wanted.clone());
    match wanted.find(|name| lacking.iter().all(|view| view.find(name).is_none())) {
        Some(unknown) => no_such_column(unknown, lacking),
        None => Error::Usage(format!("no one measure has all the columns {all}")),
    }
}
