//! Finds a file's blocks, and decodes those that hold one kind of object.

use std::fs::File;
use std::io::{BufReader, ErrorKind, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use flate2::{Decompress, FlushDecompress, Status};
use rayon::prelude::*;
use weaklink_core::control::Control;

use crate::elements::{Block, Kind};
use crate::wire::{Schema, fields, number, unzigzag};
use crate::{Error, Result};

const KNOWN_FEATURES: [&str; 4] = ["OsmSchema-V0.6", "DenseNodes", "LocationsOnWays", HISTORY];
const HISTORY: &str = "HistoricalInformation";
/// The format's limits on the bytes of a block's heading, and of a block.
const LONGEST_HEADING: usize = 64 << 10;
const LARGEST_BLOCK: usize = 32 << 20;
const CUT_SHORT: &str = "it ends within a block";

/// West, south, east and north, in degrees.
pub type Bounds = [f64; 4];

#[derive(Debug, Clone, Copy)]
pub struct Header {
    pub bounds: Option<Bounds>,
    pub is_history: bool,
}

/// Where a block lies in the file, as it is stored.
#[derive(Debug, Clone, Copy)]
struct Blob {
    start: u64,
    size: usize,
}

#[derive(Debug)]
pub struct Blocks {
    path: PathBuf,
    blobs: Vec<Blob>,
    /// What each block holds, ascending, once it has been decoded.
    kinds: Vec<Option<Vec<Kind>>>,
}

impl Blocks {
    pub fn open(path: &Path) -> Result<(Header, Self)> {
        let mut file = BufReader::new(File::open(path)?);
        let (length, mut end, mut blobs, mut header) = (file.get_ref().metadata()?.len(), 0, Vec::new(), None);
        while end < length {
            let (name, blob) = next_blob(&mut file)?;
            end = blob.start + blob.size as u64;
            match (name.as_slice(), header) {
                (b"OSMHeader", None) => header = Some(header_of(Inflater::open(path)?.block(blob)?)?),
                (_, None) => break,
                (b"OSMData", _) => blobs.push(blob),
                (name, _) if is_garbled(name) => return Err(damaged("a block is of no known kind")),
                _ => {}
            }
        }
        let header = header.ok_or_else(|| damaged("it has no header"))?;
        if end != length {
            return Err(damaged(CUT_SHORT));
        }
        Ok((header, Self { path: path.to_owned(), kinds: vec![None; blobs.len()], blobs }))
    }

    pub fn len(&self) -> usize {
        self.blobs.len()
    }

    /// Whether the blocks that have been decoded hold nodes, then ways, then relations.
    pub fn are_sorted(&self) -> bool {
        self.kinds.iter().flatten().flatten().is_sorted()
    }

    /// What `harvest` makes of each block that holds this kind, in the order of the file.
    ///
    /// Of blocks that are not known yet, it takes only those that a sorted file could have the kind in.
    pub fn sweep<T: Send>(
        &mut self,
        kind: Kind,
        control: &Control,
        harvest: impl Fn(&Block) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let is_earlier = |kinds: &[Kind]| kinds.first().is_some_and(|&first| first < kind);
        let passed = AtomicBool::new(false);
        let may_hold = |&at: &usize| match &self.kinds[at] {
            Some(kinds) => kinds.contains(&kind),
            None => !passed.load(Relaxed),
        };
        let decode = |reader: &mut Option<Inflater>, at: usize| {
            control.check().map_err(|_| Error::Cancelled)?;
            let reader = match reader {
                Some(reader) => reader,
                None => reader.insert(Inflater::open(&self.path)?),
            };
            let block = Block::of(reader.block(self.blobs[at])?)?;
            let kinds = block.kinds();
            passed.fetch_or(is_earlier(&kinds), Relaxed);
            control.advance(u64::from(self.kinds[at].is_none()));
            let crop = kinds.contains(&kind).then(|| harvest(&block)).transpose()?;
            Ok((at, kinds, crop))
        };
        let from_the_end = (0..self.len()).rev().filter(may_hold);
        let mut decoded: Vec<_> = from_the_end.par_bridge().map_init(|| None, decode).collect::<Result<_>>()?;
        decoded.sort_unstable_by_key(|&(at, ..)| at);
        let mut crops = Vec::new();
        for (at, kinds, crop) in decoded {
            self.kinds[at] = Some(kinds);
            crops.extend(crop);
        }
        Ok(crops)
    }
}

fn damaged(cause: &str) -> Error {
    Error::Damaged(cause.into())
}

fn fill(file: &mut impl Read, bytes: &mut [u8]) -> Result<()> {
    file.read_exact(bytes)
        .map_err(|error| if error.kind() == ErrorKind::UnexpectedEof { damaged(CUT_SHORT) } else { error.into() })
}

/// With the name of its kind. The file is left at the block after it.
fn next_blob(file: &mut BufReader<File>) -> Result<(Vec<u8>, Blob)> {
    let mut size = [0; 4];
    fill(file, &mut size)?;
    let size = u32::from_be_bytes(size) as usize;
    if size > LONGEST_HEADING {
        return Err(damaged("a block's heading is too long"));
    }
    let (mut heading, mut name, mut size) = (vec![0; size], None, None);
    fill(file, &mut heading)?;
    for field in fields(&heading, Schema { numbers: &[3], bytes: &[1] }) {
        match field? {
            (1, text) => name = Some(text.to_vec()),
            (3, value) => size = usize::try_from(number(value)).ok().filter(|&size| size <= LARGEST_BLOCK),
            _ => {}
        }
    }
    let (name, size) = name.zip(size).ok_or_else(|| damaged("a block has no kind, or an impossible size"))?;
    let start = file.stream_position()?;
    file.seek_relative(size as i64)?;
    Ok((name, Blob { start, size }))
}

/// Its buffers serve for block after block.
struct Inflater {
    file: File,
    stored: Vec<u8>,
    plain: Vec<u8>,
}

impl Inflater {
    fn open(path: &Path) -> Result<Self> {
        Ok(Self { file: File::open(path)?, stored: Vec::new(), plain: Vec::new() })
    }

    fn block(&mut self, blob: Blob) -> Result<&[u8]> {
        self.stored.resize(blob.size, 0);
        self.file.seek(SeekFrom::Start(blob.start))?;
        fill(&mut self.file, &mut self.stored)?;
        let (mut packed, mut size) = (None, LARGEST_BLOCK);
        for field in fields(&self.stored, Schema { numbers: &[2], bytes: &[1, 3, 4, 5, 6, 7] }) {
            match field? {
                (1, plain) => return Ok(plain),
                (2, value) => size = size.min(number(value) as usize),
                (3, bytes) => packed = Some(bytes),
                (4..=7, _) => return Err(Error::OtherCompression),
                _ => {}
            }
        }
        let packed = packed.ok_or_else(|| damaged("a block is empty"))?;
        // The stated size is only a hint.
        for size in [size, LARGEST_BLOCK] {
            if self.plain.len() < size {
                self.plain.resize(size, 0);
            }
            let mut inflating = Decompress::new(true);
            match inflating.decompress(packed, &mut self.plain, FlushDecompress::Finish) {
                Ok(Status::StreamEnd) => return Ok(&self.plain[..inflating.total_out() as usize]),
                Ok(_) => {}
                Err(_) => break,
            }
        }
        Err(damaged("a block cannot be unpacked"))
    }
}

/// The format has a reader skip a kind of block that it does not know. But a damaged name would so hide a lost block.
fn is_garbled(name: &[u8]) -> bool {
    let alike = name.iter().zip(b"OSMData").filter(|(a, b)| a == b).count();
    name.len() < 3 || (name.len() == 7 && alike >= 5) || !name.iter().all(u8::is_ascii_graphic)
}

fn header_of(block: &[u8]) -> Result<Header> {
    let mut header = Header { bounds: None, is_history: false };
    for field in fields(block, Schema { numbers: &[], bytes: &[1, 4] }) {
        match field? {
            (1, edges) => {
                let mut nano = [0; 4];
                for edge in fields(edges, Schema { numbers: &[1, 2, 3, 4], bytes: &[] }) {
                    if let (side @ 1..=4, value) = edge? {
                        nano[side as usize - 1] = unzigzag(number(value));
                    }
                }
                let [left, right, top, bottom] = nano.map(|edge| edge as f64 * 1e-9);
                header.bounds = Some([left, bottom, right, top]);
            }
            (4, feature) => {
                let feature = String::from_utf8_lossy(feature);
                if !KNOWN_FEATURES.contains(&&*feature) {
                    return Err(Error::Damaged(format!("it needs the feature {feature}")));
                }
                header.is_history |= feature == HISTORY;
            }
            _ => {}
        }
    }
    Ok(header)
}
