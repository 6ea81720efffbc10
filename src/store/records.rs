//! Files of checksummed records. Every record stands alone, so damage costs only what it hits.

use std::fs::{File, OpenOptions};
use std::io::{self, BufReader, Read, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use bincode::Options;

use super::disk::sync_folder_of;
use super::version::FORMAT_VERSION;
use crate::error::{Error, Result};
use crate::text::numbers::counted;

const MAGIC: [u8; 4] = *b"rbim";
/// The magic, the version, the payload's length, its checksum, and the checksum of those four.
const HEADER: usize = 20;

/// Appends a record with this payload to `out`.
pub fn frame(payload: &[u8], version: u32, out: &mut Vec<u8>) {
    let length = u32::try_from(payload.len()).expect("a record is smaller than 4 GB");
    let fields = [
        MAGIC,
        version.to_le_bytes(),
        length.to_le_bytes(),
        crc32fast::hash(payload).to_le_bytes(),
    ];
    out.extend_from_slice(fields.as_flattened());
    out.extend_from_slice(&crc32fast::hash(fields.as_flattened()).to_le_bytes());
    out.extend_from_slice(payload);
}

/// The version, the payload's length and its checksum, if this is an intact header.
fn parse_header(header: &[u8; HEADER]) -> Option<[u32; 3]> {
    let field = |k: usize| u32::from_le_bytes(header.as_chunks().0[k]);
    (header[..4] == MAGIC && field(4) == crc32fast::hash(&header[..16]))
        .then(|| [1, 2, 3].map(field))
}

/// The version and the payload of one whole record, if it is intact.
pub fn payload(record: &[u8]) -> Option<(u32, &[u8])> {
    let (header, payload) = record.split_first_chunk()?;
    parse_header(header)
        .filter(|&[_, _, checksum]| checksum == crc32fast::hash(payload))
        .map(|[version, ..]| (version, payload))
}

/// The value in a payload. Trailing bytes mean that it has another layout, so they give `None`.
pub fn decode<'a, T: serde::Deserialize<'a>>(payload: &'a [u8]) -> Option<T> {
    bincode::options().with_fixint_encoding().reject_trailing_bytes().deserialize(payload).ok()
}

/// What a scan found besides good records.
#[derive(Debug, Default)]
pub struct Damage {
    /// Stretches of bytes that hold no intact record.
    pub stretches: Vec<Range<u64>>,
    /// Records that are intact, but were not understood. They must be kept.
    pub unknown: Vec<Range<u64>>,
    pub file_length: u64,
}

impl Damage {
    /// Whether all that is wrong is at the end, as after a kill, or during a write.
    pub fn is_only_a_torn_end(&self) -> bool {
        self.stretches.iter().all(|stretch| stretch.end == self.file_length)
    }

    /// The bytes in all stretches.
    pub fn bytes(&self) -> u64 {
        self.stretches.iter().map(|stretch| stretch.end - stretch.start).sum()
    }

    /// The length of the file without a torn end.
    pub fn sound_length(&self) -> u64 {
        let torn = self.stretches.last().filter(|stretch| stretch.end == self.file_length);
        torn.map_or(self.file_length, |stretch| stretch.start)
    }

    pub fn report_unknown(&self, path: &Path) {
        if let Some(first) = self.unknown.first() {
            tracing::warn!(
                "{} has {} that this rbim does not understand, from byte {} on. What is intact \
                 stays in the file, but is not used",
                path.display(),
                counted(self.unknown.len(), "record"),
                first.start
            );
        }
    }

    fn add(&mut self, bytes: Range<u64>) {
        match self.stretches.last_mut() {
            Some(last) if last.end == bytes.start => last.end = bytes.end,
            _ if bytes.is_empty() => {}
            _ => self.stretches.push(bytes),
        }
    }
}

/// Passes each intact record's version, payload and place to `accept`, which says whether it
/// understood the record. A file that does not exist has no records.
pub fn scan(path: &Path, mut accept: impl FnMut(u32, &[u8], Range<u64>) -> bool) -> Result<Damage> {
    let file = match File::open(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Damage::default()),
        opened => opened.map_err(Error::io("read", path))?,
    };
    let mut newest = FORMAT_VERSION;
    let mut search = || -> io::Result<Damage> {
        let end = file.metadata()?.len();
        let mut damage = Damage { file_length: end, ..Damage::default() };
        let mut reader = BufReader::with_capacity(1 << 16, &file);
        let (mut at, mut header, mut payload) = (0, [0; HEADER], Vec::new());
        while at + HEADER as u64 <= end && fill(&mut reader, &mut header)? {
            let mut read = HEADER as u64;
            if let Some([version, length, checksum]) = parse_header(&header) {
                newest = newest.max(version);
                if version <= FORMAT_VERSION && at + read + u64::from(length) <= end {
                    payload.resize(length as usize, 0);
                    if !fill(&mut reader, &mut payload)? {
                        break;
                    }
                    read += u64::from(length);
                    if crc32fast::hash(&payload) == checksum {
                        if version == 0 || !accept(version, &payload, at..at + read) {
                            damage.unknown.push(at..at + read);
                        }
                        at += read;
                        continue;
                    }
                }
            }
            // The next good record may start at any byte.
            reader.seek_relative(1 - read as i64)?;
            damage.add(at..at + 1);
            at += 1;
        }
        damage.add(at..end);
        Ok(damage)
    };
    let damage = search().map_err(Error::io("read", path))?;
    if newest > FORMAT_VERSION {
        return Err(Error::NewerFormat {
            path: path.to_owned(),
            found: newest.into(),
            known: FORMAT_VERSION,
        });
    }
    Ok(damage)
}

/// Fills `buffer`, or returns false if a restarting run has just cut the file short.
fn fill(reader: &mut impl Read, buffer: &mut [u8]) -> io::Result<bool> {
    match reader.read_exact(buffer) {
        Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => Ok(false),
        outcome => outcome.map(|()| true),
    }
}

/// Adds records to the end of a file.
pub struct Appender {
    path: PathBuf,
    file: File,
    length: u64,
    waiting: Vec<u8>,
    unsynced: bool,
}

impl Appender {
    /// Opens or creates the file, and cuts it to `length`.
    pub fn open(path: &Path, length: u64) -> Result<Self> {
        let opened = OpenOptions::new().append(true).create(true).open(path);
        let file = opened.map_err(Error::io("write", path))?;
        if file.metadata().is_ok_and(|metadata| metadata.len() > length) {
            file.set_len(length).map_err(Error::io("write", path))?;
        }
        sync_folder_of(path);
        Ok(Self { path: path.to_owned(), file, length, waiting: Vec::new(), unsynced: false })
    }

    /// Queues a record, and returns where it will lie.
    pub fn push(&mut self, version: u32, payload: &[u8]) -> Range<u64> {
        let start = self.length();
        frame(payload, version, &mut self.waiting);
        start..self.length()
    }

    /// Queues a whole record as it was read, and returns where it will lie.
    pub fn push_unchanged(&mut self, record: &[u8]) -> Range<u64> {
        let start = self.length();
        self.waiting.extend_from_slice(record);
        start..self.length()
    }

    pub fn length(&self) -> u64 {
        self.length + self.waiting.len() as u64
    }

    pub fn queued_bytes(&self) -> usize {
        self.waiting.len()
    }

    /// Writes the queued records, after which they survive a kill.
    pub fn flush(&mut self) -> Result<()> {
        let waiting = std::mem::take(&mut self.waiting);
        self.unsynced |= !waiting.is_empty();
        self.length += waiting.len() as u64;
        self.file.write_all(&waiting).map_err(Error::io("write", &self.path))
    }

    /// Also syncs the file, after which they survive a power cut.
    pub fn sync(&mut self) -> Result<()> {
        self.flush()?;
        if std::mem::take(&mut self.unsynced) {
            self.file.sync_data().map_err(Error::io("write", &self.path))?;
        }
        Ok(())
    }
}
