//! Files of shots. In memory a shot has Stim's packed form: bit k is bit k mod 8 of byte k/8.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::syntax;
use crate::error::{Error, Result};
use crate::text::lines::Lines;
use crate::text::numbers::counted;
use crate::text::{excerpt, unreadable};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// A line of 0s and 1s for each shot
    #[value(name = "01")]
    Digits,
    /// Eight bits to a byte, the lowest first, and whole bytes for each shot
    #[value(name = "b8")]
    Packed,
    /// A line such as `shot D3 D7 L0` for each shot
    Dets,
}

impl Format {
    /// Appends a shot of so many `observables`.
    pub fn write(self, shot: &[u8], observables: usize, out: &mut Vec<u8>) {
        let bit = |k: usize| shot[k / 8] >> (k % 8) & 1;
        match self {
            Self::Packed => return out.extend(shot),
            Self::Digits => out.extend((0..observables).map(|k| b'0' + bit(k))),
            Self::Dets => {
                out.extend(b"shot");
                let flipped = (0..observables).filter(|&k| bit(k) == 1);
                flipped.for_each(|k| out.extend(format!(" L{k}").bytes()));
            }
        }
        out.push(b'\n');
    }
}

/// What each shot of a file holds.
#[derive(Clone, Copy)]
pub struct Shape {
    pub count: usize,
    /// Whether those are observables, and not detectors.
    pub is_observables: bool,
    /// So many more bits follow them, which are skipped.
    pub appended: usize,
    /// The option that gives the file's format.
    pub option: &'static str,
}

impl Shape {
    fn bits(self) -> usize {
        self.count + self.appended
    }

    fn described(self) -> String {
        let own = counted(self.count, if self.is_observables { "observable" } else { "detector" });
        match self.appended {
            0 => format!("the model has {own}"),
            more => format!("the model has {own} and {}", counted(more, "observable")),
        }
    }
}

enum Source {
    Text(Lines, String),
    Packed(Box<dyn Read>),
}

pub struct Shots {
    /// What messages call the file.
    pub name: PathBuf,
    format: Format,
    shape: Shape,
    source: Source,
    /// The shots and about how many bytes were read, and the file's bytes if they are known.
    count: u64,
    bytes: u64,
    length: Option<u64>,
}

impl Shots {
    /// `-` is standard input.
    pub fn open(path: &Path, format: Format, shape: Shape) -> Result<Self> {
        if path == Path::new("-") {
            return Self::new(
                "standard input".as_ref(),
                Box::new(io::stdin()),
                None,
                format,
                shape,
            );
        }
        let file = File::open(path).map_err(|error| unreadable(path, &error))?;
        let length = file.metadata().ok().filter(std::fs::Metadata::is_file).map(|own| own.len());
        Self::new(path, Box::new(file), length, format, shape)
    }

    pub(super) fn new(
        name: &Path,
        mut source: Box<dyn Read>,
        length: Option<u64>,
        format: Format,
        shape: Shape,
    ) -> Result<Self> {
        let source = if format == Format::Packed {
            let mut start = Vec::new();
            let read = source.by_ref().take(32).read_to_end(&mut start);
            read.map_err(|error| unreadable(name, &error))?;
            check_packed(&start, length, shape).map_err(|cause| Error::input(name, cause))?;
            Source::Packed(Box::new(io::BufReader::new(io::Cursor::new(start).chain(source))))
        } else {
            Source::Text(Lines::new(name, source, u64::MAX >> 20), String::new())
        };
        Ok(Self { name: name.to_owned(), format, shape, source, count: 0, bytes: 0, length })
    }

    /// The share of the file that has been read, if its length is known.
    pub fn share(&self) -> Option<f64> {
        self.length.map(|length| self.bytes as f64 / length.max(1) as f64)
    }

    /// Appends the next shot to `shots`, and returns its place; or `None` at the end.
    pub fn append_to(&mut self, shots: &mut Vec<u8>) -> Result<Option<Place>> {
        let (start, shape) = (shots.len(), self.shape);
        shots.resize(start + shape.bits().div_ceil(8), 0);
        let place = self.read(&mut shots[start..]);
        let is_whole = matches!(place, Ok(Some(_)));
        shots.truncate(if is_whole { start + shape.count.div_ceil(8) } else { start });
        if is_whole && !shape.count.is_multiple_of(8) {
            shots[start + shape.count / 8] &= (1 << (shape.count % 8)) - 1;
        }
        self.count += u64::from(is_whole);
        place.map_err(|error| match error {
            Error::Input { path, line, cause }
                if self.count == 0 && self.format != Format::Packed =>
            {
                let cause = format!("{cause}. If it has another format, give {}", shape.option);
                Error::Input { path, line, cause }
            }
            error => error,
        })
    }

    fn read(&mut self, shot: &mut [u8]) -> Result<Option<Place>> {
        let (mut place, shape) = (Place { shot: self.count, line: None }, self.shape);
        let outcome = match &mut self.source {
            Source::Packed(source) => {
                let taken = &mut source.take(shot.len() as u64);
                let read = io::copy(taken, &mut &mut *shot);
                match read.map_err(|error| unreadable(&self.name, &error))? {
                    0 => return Ok(None),
                    read => {
                        self.bytes += read;
                        check_packed_shot(shot, read as usize, shape)
                    }
                }
            }
            Source::Text(lines, text) => loop {
                text.clear();
                place.line = lines.append_to(text)?;
                self.bytes += text.len() as u64 + 1;
                let is_digits = self.format == Format::Digits;
                if place.line.is_none() {
                    return Ok(None);
                } else if is_digits && text.len() == shape.bits() && pack(text.as_bytes(), shot) {
                    break Ok(());
                }
                match text.split('#').next().map_or("", str::trim) {
                    "" => {}
                    text if is_digits => break read_digits(text, shape, shot),
                    text => break read_dets(text, shape, shot),
                }
            },
        };
        outcome.map(|()| Some(place)).map_err(|cause| place.error(&self.name, cause))
    }
}

/// Where a shot is in its file.
#[derive(Clone, Copy)]
pub struct Place {
    /// From 0.
    pub shot: u64,
    line: Option<usize>,
}

impl Place {
    pub fn error(self, name: &Path, cause: impl std::fmt::Display) -> Error {
        let cause = format!("shot {} (counted from 0): {cause}", self.shot);
        Error::Input { path: name.to_owned(), line: self.line, cause }
    }
}

/// Any bytes are shots, so this is all that can show a wrong format or a wrong model at once.
fn check_packed(start: &[u8], length: Option<u64>, shape: Shape) -> Result<(), String> {
    let each = shape.bits().div_ceil(8) as u64;
    let (digits, after) = start.split_at(shape.bits().min(start.len()));
    let is_digits = digits.iter().all(|byte| b"01".contains(byte))
        && after.first().map_or(digits.len() == 32, |byte| b"\r\n".contains(byte));
    if is_digits || start.starts_with(b"shot") {
        let format = if is_digits { "01" } else { "dets" };
        return Err(format!("it is text, not b8; give {} {format}", shape.option));
    }
    match length {
        _ if each == 0 => Err(format!("{}, and b8 cannot count such shots", shape.described())),
        Some(length) if !length.is_multiple_of(each) => Err(format!(
            "{}, which take {} a shot, but the file ends {} into shot {}. Is it whole, and of this \
             model?",
            shape.described(),
            counted(each, "byte"),
            counted(length % each, "byte"),
            length / each
        )),
        _ => Ok(()),
    }
}

fn check_packed_shot(shot: &[u8], read: usize, shape: Shape) -> Result<(), String> {
    let (model, used) = (|| shape.described(), (shape.bits() - 1) % 8 + 1);
    match shot[shot.len() - 1] {
        _ if read < shot.len() => {
            Err(format!("the file ends after {read} of its {} bytes; {}", shot.len(), model()))
        }
        last if u16::from(last) >> used > 0 => {
            Err(format!("it has a bit beyond its last; {}. Is the file of this model?", model()))
        }
        _ => Ok(()),
    }
}

/// Packs `text`, and returns whether it has only 0s and 1s.
fn pack(text: &[u8], shot: &mut [u8]) -> bool {
    const ONES: u64 = 0x0101_0101_0101_0101;
    let (whole, rest) = text.as_chunks::<8>();
    let (mut last, mut others) = ([b'0'; 8], 0);
    last[..rest.len()].copy_from_slice(rest);
    for (byte, digits) in shot.iter_mut().zip(whole.iter().chain([&last])) {
        let bits = u64::from_le_bytes(*digits) ^ (ONES * u64::from(b'0'));
        others |= bits & !ONES;
        // The product has the lowest bit of each byte, in order, in its highest.
        *byte = (bits.wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8;
    }
    others == 0
}

/// Digits may have separators between them, as numpy's `savetxt` and spreadsheets leave.
fn read_digits(text: &str, shape: Shape, shot: &mut [u8]) -> Result<(), String> {
    let digits = text.replace(|c: char| c.is_whitespace() || ",;\"".contains(c), "");
    if digits.contains(|c| c != '0' && c != '1') {
        return Err(format!("`{}` is not a line of 0s and 1s", excerpt(text)));
    }
    if digits.len() != shape.bits() {
        return Err(format!("it has {}, but {}", counted(digits.len(), "bit"), shape.described()));
    }
    pack(digits.as_bytes(), shot);
    Ok(())
}

/// One file may list both kinds of target, so those of the other kind are skipped.
fn read_dets(text: &str, shape: Shape, shot: &mut [u8]) -> Result<(), String> {
    let mut words = text.split_whitespace();
    if words.next() != Some("shot") {
        return Err(format!("`{}` does not start with `shot`", excerpt(text)));
    }
    let [own, other] = if shape.is_observables { ["L", "D"] } else { ["D", "L"] };
    for word in words.filter(|word| syntax::number(word, other).is_none()) {
        match syntax::number(word, own).map(|k| k as usize) {
            Some(k) if k < shape.count => shot[k / 8] |= 1 << (k % 8),
            Some(_) => return Err(format!("it has {word}, but {}", shape.described())),
            None => return Err(format!("`{}` is not a target such as D3 or L0", excerpt(word))),
        }
    }
    Ok(())
}
