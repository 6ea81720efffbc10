//! The points of an archive, each able to give its averages with replicas.

use std::cell::OnceCell;
use std::collections::BTreeMap;

use super::place::Place;
use super::rare_events;
use super::units::Units;
use crate::analysis::fitting::{Bootstrap, signs};
use crate::goal::{Ledger, Progress};
use crate::job::{Scan, Search};
use crate::measure::chain::BIN_WIDTHS;
use crate::measure::correlations::POWERS;
use crate::measure::{self, BlockResult, Caveat, Gathered, Measure, Piece};
use crate::model::{Direction, Geometry};
use crate::store::archive::Archive;
use crate::text::numbers::counted;

/// With fewer pieces than this, their scatter gives no error that a fit could use.
pub const FEWEST_PIECES: usize = 8;

/// Why this many points have no relative tension.
pub fn too_short_for_ratio(count: usize) -> String {
    format!("{} with fewer than {FEWEST_PIECES} whole blocks", counted(count, "point"))
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Quantity {
    FreeEnergy,
    /// M times the interfacial tension.
    Tension,
    /// M·χ·ε₁⁻
    SignedExponent,
    /// The mean free energy of an interface through an M×M patch, over its standard deviation.
    /// Below the Nishimori point the tension grows with M even on the boundary, and this does not.
    RelativeTension,
    CoherentInformation,
    FailureRate,
}

impl Quantity {
    /// Its name on an axis.
    pub fn label(self) -> &'static str {
        match self {
            Self::Tension => "scaled interfacial tension M/ξ_{μμ}",
            Self::SignedExponent => "signed inverse length χM/ξ",
            Self::RelativeTension => "tension / its fluctuation",
            Self::FailureRate => "logical failure rate",
            _ => self.name(),
        }
    }

    /// Its name in a sentence.
    pub fn name(self) -> &'static str {
        match self {
            Self::FreeEnergy => "F",
            Self::Tension => "tension",
            Self::SignedExponent => "M/ξ",
            Self::RelativeTension => "relative tension",
            Self::CoherentInformation => "coherent information",
            Self::FailureRate => "failure rate",
        }
    }

    /// Whether it rises with the size in the ordered phase.
    pub fn rises_in_order(self) -> bool {
        !matches!(self, Self::SignedExponent | Self::FailureRate)
    }

    /// Its name in the JSON and after `--y`: the column of `rbim show` that it comes from.
    pub fn key(self) -> &'static str {
        match self {
            Self::FreeEnergy => "free_energy",
            Self::Tension => "inv_xi_disorder",
            Self::SignedExponent => "signed_epsilon1",
            Self::RelativeTension => "relative_tension",
            Self::CoherentInformation => "coherent_information",
            Self::FailureRate => "failure_rate",
        }
    }
}

/// One measure at one place and width, with its seeds pooled.
pub struct Entry<'a> {
    pub measure: &'static str,
    pub place: Place,
    pub width: usize,
    /// Slices or samples.
    pub length: u64,
    /// The scans that asked for it, each with its number and name.
    pub scans: Vec<(usize, Option<String>)>,
    /// The search that it belongs to, if searches are kept apart.
    pub search: Option<&'a Progress>,
    pub(super) gathered: Gathered<'a>,
    units: Units,
    caveats: OnceCell<Vec<Caveat>>,
}

/// The points of these measures, in order of place and then of width.
pub fn entries<'a>(archive: &'a Archive, measures: &[&str]) -> Vec<Entry<'a>> {
    // The last layout of a search stands for all its rounds.
    let of_search = |progress: &Progress| {
        let Search { name, line, .. } = &progress.search;
        let points = progress.layout.tasks(line).into_keys().map(|task| task.point).collect();
        Scan { name: name.clone(), measure: line.measure().id(), points }
    };
    let searches: Vec<_> =
        Ledger::of(archive).finished(archive).into_iter().map(of_search).collect();
    let mut scans: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (nth, scan) in archive.users_scans().chain(searches).enumerate() {
        for point in scan.points {
            scans.entry((scan.measure, point)).or_default().push((nth, scan.name.clone()));
        }
    }
    let kinds = measures.iter().filter_map(|name| measure::by_name(name)).map(Measure::id);
    let mut entries = Entry::all(kinds.flat_map(|kind| archive.gather(kind)).collect(), None);
    for entry in &mut entries {
        entry.scans = scans.remove(&(entry.limits(), entry.gathered.point)).unwrap_or_default();
    }
    entries
}

/// The points of a search's layout, with its own seed alone.
pub fn entries_of_search<'a>(archive: &'a Archive, progress: &'a Progress) -> Vec<Entry<'a>> {
    let tasks = progress.layout.tasks(&progress.search.line).into_keys();
    Entry::all(tasks.filter_map(|task| archive.of_task(task)).collect(), Some(progress))
}

/// The same as [`entries`], but each search has its own points, and those of its earlier rounds are left out.
pub fn entries_by_search<'a>(
    archive: &'a Archive,
    ledger: &'a Ledger,
    measures: &[&str],
) -> Vec<Entry<'a>> {
    let (searched, mut all) = (ledger.searched_only(archive), entries(archive, measures));
    all.retain(|entry| !searched.contains(&(entry.limits(), entry.gathered.point)));
    all.extend(
        ledger.finished(archive).into_iter().flat_map(|one| entries_of_search(archive, one)),
    );
    all
}

impl<'a> Entry<'a> {
    fn all(points: Vec<Gathered<'a>>, search: Option<&'a Progress>) -> Vec<Self> {
        let units = Units::of(points.iter());
        let entry = |gathered: Gathered<'a>| Self {
            measure: gathered.measure().name,
            place: Place { model: gathered.point.model, temperature: gathered.point.temperature },
            width: gathered.point.width,
            length: gathered.length(),
            scans: Vec::new(),
            search,
            gathered,
            units: units.clone(),
            caveats: OnceCell::new(),
        };
        points.into_iter().map(entry).collect()
    }
}

impl Entry<'_> {
    pub(super) fn source(&self) -> &'static dyn Measure {
        measure::of(self.gathered.measure())
    }

    pub fn label(&self) -> String {
        format!("{}, {} = {}", self.place.label(), self.size_name(), self.width)
    }

    pub fn is_of_code(&self) -> bool {
        matches!(self.place.model.geometry(), Geometry::Code(_))
    }

    /// The model, and for strips the measure, in words.
    pub fn study_name(&self) -> String {
        let (measure, model) = (self.measure, self.place.model_name());
        // Only these two measure the same things.
        let needs_telling = ["chain", "free-energy"].contains(&measure);
        if needs_telling { format!("{model}, measure {measure}") } else { model }
    }

    /// What the field calls its size.
    pub fn size_name(&self) -> &'static str {
        self.limits().scope.size_name()
    }

    /// What a job may ask of its measure.
    pub fn limits(&self) -> measure::MeasureId {
        self.gathered.measure()
    }

    /// How many independent pieces its errors come from.
    pub fn pieces(&self) -> usize {
        self.gathered.blocks().map(|result| result.parts.lengths.len().max(1)).sum()
    }

    pub fn caveats(&self) -> &[Caveat] {
        self.caveats.get_or_init(|| self.source().caveats(&self.gathered))
    }

    /// Reasons not to trust it.
    pub fn warnings(&self) -> Vec<String> {
        self.caveats().iter().cloned().filter_map(Caveat::warning).collect()
    }

    /// As a rule such a code is far from its threshold, and has only a bound for its rate.
    pub fn is_unreliable_code(&self) -> bool {
        self.is_of_code() && !self.warnings().is_empty()
    }

    /// Whether zero bonds cut the strip in two anywhere, which makes 1/ξ infinite.
    pub fn is_cut(&self) -> bool {
        self.gathered.total("cuts") > 0.0
    }

    /// An odd ring of mostly antiferromagnetic bonds, whose two sectors trade places.
    fn is_frustrated(&self) -> bool {
        self.width % 2 == 1 && self.place.model.average(Direction::Across, |j| j) < -1e-9
    }

    /// `None` if it has not measured this.
    pub fn get(&self, quantity: Quantity) -> Option<Bootstrap> {
        // Lengths along the strip are counted in slices, and across it in columns.
        let slices_across = self.width as f64 / self.place.lattice().slice_length();
        let column = || {
            let mean = self.resample(&self.source().pieces(&self.gathered, quantity.key())?);
            Some(rare_events::in_column(&self.gathered, quantity.key(), mean))
        };
        match quantity {
            Quantity::Tension if self.is_frustrated() => {
                Some(column()?.map(|x| -slices_across * x))
            }
            Quantity::SignedExponent | Quantity::RelativeTension if self.is_frustrated() => None,
            Quantity::Tension | Quantity::SignedExponent => {
                Some(column()?.map(|x| slices_across * x))
            }
            Quantity::RelativeTension => self.relative_tension(slices_across),
            _ => column(),
        }
    }

    /// [C^k](r), at `[k − 1][r − 1]`.
    pub fn moments(&self) -> Vec<Vec<Bootstrap>> {
        let moment = |k, r| self.resample(&self.gathered.whole_blocks(&format!("spin_{k}"), r));
        let moments = (1..=POWERS).map(|k| (0..self.width / 2).map(|r| moment(k, r)).collect());
        rare_events::in_moments(&self.gathered, &moments.collect::<Vec<_>>())
    }

    pub(super) fn resample(&self, pieces: &[Piece]) -> Bootstrap {
        let pieces = &self.units.join(pieces, self.length);
        let signs: Vec<_> = pieces.iter().map(|piece| signs(&piece.task, piece.start)).collect();
        let both = signs.iter().zip(pieces);
        Bootstrap::mean(
            self.width,
            both.map(|(signs, piece)| (signs, piece.length as f64, piece.value)),
        )
    }

    /// Only whole blocks keep the scatter of their bins, so these are the pieces here. Controls
    /// would take away the very fluctuation that is wanted.
    fn relative_tension(&self, slices: f64) -> Option<Bootstrap> {
        let pieces = |result: &BlockResult| {
            let (block, moments) = (result.block, &result.moments);
            let names = ["plain_inv_xi_disorder", "inv_xi_disorder"];
            let k = names.into_iter().find_map(|name| moments.names.place(name, 0))?;
            let piece =
                |length, value| Piece { task: block.task, start: block.start(), length, value };
            let is_whole =
                moments.bins > 1 && block.length >= BIN_WIDTHS * self.width as u64 * moments.bins;
            is_whole.then(|| {
                let freedom = moments.bins - 1;
                (
                    piece(block.length, moments.mean[k]),
                    piece(freedom, moments.scatter[k] / freedom as f64),
                )
            })
        };
        let (means, variances): (Vec<_>, Vec<_>) =
            self.gathered.blocks().filter_map(pieces).unzip();
        if means.len() < FEWEST_PIECES || self.place.is_pure() {
            return None;
        }
        let (mean, variance) = (self.resample(&means), self.resample(&variances));
        let ratio = |(mean, variance): (&f64, &f64)| mean * (slices / variance).sqrt();
        Some(Bootstrap {
            draws: mean.draws.iter().zip(&variance.draws).map(ratio).collect(),
            ..mean
        })
    }
}
