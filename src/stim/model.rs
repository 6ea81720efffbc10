//! A detector error model, with its repeats unrolled.
//!
//! A few nested repeats can stand for more errors than any machine holds. So each block first
//! counts what it would unroll to, and only a model within the limits is unrolled.

use std::path::{Path, PathBuf};

use super::syntax::{self, Statement};
use crate::decode::{
    BOUNDARY, Decoder, ErrorModel, Flips, MOST_TIED, Mechanism, Unsupported, VaryingDecoder,
};
use crate::error::{Error, Result};
use crate::text::lines::Lines;
use crate::text::some_of;

const MOST_DETECTORS: u64 = 1_000_000;
const MOST_OBSERVABLES: u64 = 10_000;
/// An error counts once more for each observable that it flips after the first.
const MOST_ERRORS: u64 = 10_000_000;
const DEEPEST: usize = 32;
const MOST_MEGABYTES: u64 = 1024;

const ABILITIES: &str = "rbim decodes planar models exactly, and approximates no others. Repetition \
    codes under circuit noise are planar, and so are surface codes with one round of data errors";

pub struct Model {
    /// What messages call the file.
    pub name: PathBuf,
    pub errors: ErrorModel,
    /// The line of each error.
    lines: Vec<usize>,
    /// The errors that are later parts of a statement with more than two detectors.
    continued: Vec<usize>,
}

/// Detectors are counted from the start of the block that an item is in.
enum Item {
    Error {
        line: usize,
        probability: f64,
        detectors: [Option<u64>; 2],
        observables: Flips,
        is_first: bool,
    },
    Repeat {
        start: u64,
        body: Block,
    },
}

#[derive(Default)]
struct Block {
    /// Its first line, and how often it is repeated.
    line: usize,
    count: u64,
    /// Only those that unroll to some error.
    items: Vec<Item>,
    /// What one pass through it adds.
    shift: u64,
    detectors: u64,
    errors: u64,
}

impl Block {
    /// Counts a detector, and returns its number from the block's start.
    fn detector(&mut self, number: u64) -> u64 {
        let number = self.shift.saturating_add(number);
        self.detectors = self.detectors.max(number.saturating_add(1));
        number
    }

    fn add_repeat(&mut self, body: Self) {
        let Some(before_last) = body.count.checked_sub(1) else { return };
        if let Some(last) = body.detectors.checked_sub(1) {
            self.detector(body.shift.saturating_mul(before_last).saturating_add(last));
        }
        let start = self.shift;
        self.shift = start.saturating_add(body.shift.saturating_mul(body.count));
        self.errors = self.errors.saturating_add(body.errors.saturating_mul(body.count));
        self.items.extend((body.errors > 0).then_some(Item::Repeat { start, body }));
    }

    fn unroll(&self, start: u64, model: &mut Model) {
        for pass in 0..self.count {
            let shift = start.saturating_add(self.shift.saturating_mul(pass));
            for item in &self.items {
                match item {
                    Item::Repeat { start, body } => {
                        body.unroll(shift.saturating_add(*start), model);
                    }
                    Item::Error { line, probability, detectors, observables, is_first } => {
                        model.continued.extend((!is_first).then_some(model.lines.len()));
                        model.lines.push(*line);
                        model.errors.errors.push(Mechanism {
                            probability: *probability,
                            detectors: detectors
                                .map(|d| d.map_or(BOUNDARY, |d| (shift + d) as u32)),
                            observables: observables.clone(),
                        });
                    }
                }
            }
        }
    }
}

struct Reader {
    /// The innermost open block, and those around it.
    block: Block,
    outer: Vec<Block>,
    observables: u64,
}

impl Reader {
    fn add(&mut self, statement: Statement, line: usize) -> Result<(), String> {
        match statement {
            Statement::Error { probability, detectors, observables } => {
                self.add_error(line, probability, detectors, &observables)?;
            }
            Statement::Detector(number) => _ = self.block.detector(number),
            Statement::Observable(number) => _ = self.observable(number)?,
            Statement::Shift(shift) => self.block.shift = self.block.shift.saturating_add(shift),
            Statement::Repeat(_) if self.outer.len() == DEEPEST => {
                return Err(format!("repeats are nested deeper than the limit of {DEEPEST}"));
            }
            Statement::Repeat(count) => {
                let inner = Block { line, count, ..Block::default() };
                self.outer.push(std::mem::replace(&mut self.block, inner));
            }
            Statement::End => {
                let outer = self.outer.pop().ok_or("this `}` closes no `repeat`")?;
                let body = std::mem::replace(&mut self.block, outer);
                self.block.add_repeat(body);
            }
        }
        match self.block {
            Block { detectors, .. } if detectors > MOST_DETECTORS => {
                Err(format!("this makes more detectors than the limit of {MOST_DETECTORS}"))
            }
            Block { errors, .. } if errors > MOST_ERRORS => {
                Err(format!("this makes more errors than the limit of {MOST_ERRORS}"))
            }
            _ => Ok(()),
        }
    }

    fn observable(&mut self, number: u64) -> Result<u32, String> {
        if number >= MOST_OBSERVABLES {
            return Err(format!("L{number} is beyond the limit of {MOST_OBSERVABLES} observables"));
        }
        self.observables = self.observables.max(number + 1);
        Ok(number as u32)
    }

    fn add_error(
        &mut self,
        line: usize,
        probability: f64,
        mut detectors: Vec<u64>,
        observables: &[u64],
    ) -> Result<(), String> {
        let observables = observables.iter().map(|&number| self.observable(number));
        let observables = Flips::new(observables.collect::<Result<_, _>>()?);
        detectors.sort_unstable();
        detectors.last().map(|&last| self.block.detector(last));
        let odd = detectors.chunk_by(u64::eq).filter(|same| same.len() % 2 == 1);
        let flipped: Vec<u64> = odd.map(|same| same[0]).collect();
        // An error that always happens joins nothing, so it may be taken in pairs.
        if flipped.len() > 2 && probability > 0.0 && probability < 1.0 {
            return Err(format!(
                "this error flips {} detectors ({}), and one of a planar model flips at most two. \
                 {ABILITIES}",
                flipped.len(),
                some_of(flipped.iter().map(|number| format!("D{number}")))
            ));
        }
        let mut observables = Some(observables);
        for first in (0..flipped.len().max(1)).step_by(2) {
            let detectors = [first, first + 1]
                .map(|k| flipped.get(k).map(|&number| self.block.detector(number)));
            let observables = observables.take().unwrap_or_default();
            self.block.errors += observables.numbers().len().max(1) as u64;
            self.block.items.push(Item::Error {
                line,
                probability,
                detectors,
                observables,
                is_first: first == 0,
            });
        }
        Ok(())
    }
}

impl Model {
    /// `-` is standard input.
    pub fn open(path: &Path) -> Result<Self> {
        Self::read(Lines::open(path, MOST_MEGABYTES)?)
    }

    pub fn read(mut lines: Lines) -> Result<Self> {
        let (name, mut text) = (lines.name().to_owned(), String::new());
        let block = Block { count: 1, ..Block::default() };
        let mut reader = Reader { block, outer: Vec::new(), observables: 0 };
        while let Some(line) = lines.append_to(&mut text)? {
            let (mut rest, fault) = (text.as_str(), |cause| Error::at_line(&name, line, cause));
            while let Some(statement) = syntax::next(&mut rest).map_err(fault)? {
                reader.add(statement, line).map_err(fault)?;
            }
            text.clear();
        }
        let Reader { block, outer, observables } = reader;
        if !outer.is_empty() {
            let cause = "this `repeat` is never closed. Is the file whole?";
            return Err(Error::at_line(&name, block.line, cause));
        }
        if block.detectors == 0 && observables == 0 {
            return Err(Error::input(&name, "it has no detectors and no observables"));
        }
        let errors = ErrorModel {
            detectors: block.detectors as usize,
            observables: observables as usize,
            errors: Vec::new(),
        };
        let mut model = Self { name, errors, lines: Vec::new(), continued: Vec::new() };
        block.unroll(0, &mut model);
        Ok(model)
    }

    pub fn decoder(&self) -> Result<Decoder> {
        Decoder::new(&self.errors).map_err(|fault| self.refusal(fault))
    }

    /// For shots with their own rates, at which any of the errors can happen.
    pub fn varying_decoder(&self) -> Result<VaryingDecoder> {
        if let Some(&error) = self.continued.first() {
            let cause = "this error flips more than two detectors, so its rate cannot vary";
            return Err(Error::at_line(&self.name, self.lines[error], cause));
        }
        VaryingDecoder::new(&self.errors).map_err(|fault| self.refusal(fault))
    }

    /// How many `error` statements it unrolls to.
    pub fn statements(&self) -> usize {
        self.lines.len() - self.continued.len()
    }

    fn refusal(&self, fault: Unsupported) -> Error {
        let (Unsupported::NotPlanar(error) | Unsupported::TooManyClasses(error)) = fault;
        let ends = self.errors.errors[error].detectors.map(|detector| match detector {
            BOUNDARY => "the boundary".to_owned(),
            number => format!("D{number}"),
        });
        let cause = match fault {
            Unsupported::NotPlanar(_) => format!(
                "with this error, between {}, the model is not planar: its errors cannot be \
                     drawn as lines between their detectors without crossings. {ABILITIES}",
                ends.join(" and ")
            ),
            Unsupported::TooManyClasses(_) => format!(
                "with this error more than the limit of {MOST_TIED} observables depend on each \
                     other, and each doubles the work; decode them in smaller sets"
            ),
        };
        Error::at_line(&self.name, self.lines[error], cause)
    }
}
