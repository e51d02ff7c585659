//! Finds a file's blocks, and decodes those that hold one kind of object.

use std::fs::File;
use std::io::{BufReader, Seek};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use osmpbf::{BlobError, BlobReader, BlobType, ByteOffset, ErrorKind, PrimitiveBlock};
use rayon::prelude::*;
use weaklink_core::control::Control;

use crate::{Error, Result};

const KNOWN_FEATURES: [&str; 4] = ["OsmSchema-V0.6", "DenseNodes", "LocationsOnWays", HISTORY];
const HISTORY: &str = "HistoricalInformation";

/// West, south, east and north, in degrees.
pub type Bounds = [f64; 4];

#[derive(Debug, Clone, Copy)]
pub struct Header {
    pub bounds: Option<Bounds>,
    pub is_history: bool,
}

/// In the order of a sorted file.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Nodes,
    Ways,
    Relations,
}

impl From<osmpbf::Error> for Error {
    fn from(error: osmpbf::Error) -> Self {
        match error.kind() {
            ErrorKind::Blob(BlobError::Empty) => Self::OtherCompression,
            _ => Self::Damaged(error.to_string()),
        }
    }
}

#[derive(Debug)]
pub struct Blocks {
    path: PathBuf,
    offsets: Vec<ByteOffset>,
    /// What each block holds, ascending, once it has been decoded.
    kinds: Vec<Option<Vec<Kind>>>,
}

impl Blocks {
    pub fn open(path: &Path) -> Result<(Header, Self)> {
        let file = File::open(path)?;
        let mut reader = BlobReader::new_seekable(&file)?;
        let first = reader.next().transpose()?.filter(|blob| blob.get_type() == BlobType::OsmHeader);
        let header = header_of(&first.ok_or_else(|| Error::Damaged("it has no header".into()))?.to_headerblock()?)?;
        let (mut offsets, mut end) = (Vec::new(), (&file).stream_position()?);
        while let Some((blob, offset)) = reader.next_header_skip_blob().transpose()? {
            if blob.get_blob_size() < 0 || matches!(blob.blob_type(), BlobType::Unknown(name) if is_garbled(name)) {
                return Err(Error::Damaged("a block is of no known kind".into()));
            }
            offsets.extend(offset.filter(|_| blob.blob_type() == BlobType::OsmData));
            end = (&file).stream_position()?;
        }
        if end != file.metadata()?.len() {
            return Err(Error::Damaged("it ends within a block".into()));
        }
        Ok((header, Self { path: path.to_owned(), kinds: vec![None; offsets.len()], offsets }))
    }

    pub fn len(&self) -> usize {
        self.offsets.len()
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
        harvest: impl Fn(&PrimitiveBlock) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let is_earlier = |kinds: &[Kind]| kinds.first().is_some_and(|&first| first < kind);
        let passed = AtomicBool::new(false);
        let may_hold = |&at: &usize| match &self.kinds[at] {
            Some(kinds) => kinds.contains(&kind),
            None => !passed.load(Relaxed),
        };
        let decode = |reader: &mut Option<BlobReader<BufReader<File>>>, at: usize| {
            control.check().map_err(|_| Error::Cancelled)?;
            let reader = match reader {
                Some(reader) => reader,
                None => reader.insert(BlobReader::seekable_from_path(&self.path)?),
            };
            let block = reader.blob_from_offset(self.offsets[at])?.to_primitiveblock()?;
            let kinds = kinds_in(&block);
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

/// The format has a reader skip a kind of block that it does not know. But a damaged name would so hide a lost block.
fn is_garbled(name: &str) -> bool {
    let alike = name.bytes().zip("OSMData".bytes()).filter(|(a, b)| a == b).count();
    name.len() < 3 || (name.len() == 7 && alike >= 5) || !name.bytes().all(|byte| byte.is_ascii_graphic())
}

fn header_of(block: &osmpbf::HeaderBlock) -> Result<Header> {
    let features = block.required_features();
    if let Some(unknown) = features.iter().find(|feature| !KNOWN_FEATURES.contains(&feature.as_str())) {
        return Err(Error::Damaged(format!("it needs the feature {unknown}")));
    }
    Ok(Header {
        bounds: block.bbox().map(|edges| [edges.left, edges.bottom, edges.right, edges.top]),
        is_history: features.iter().any(|feature| feature == HISTORY),
    })
}

fn kinds_in(block: &PrimitiveBlock) -> Vec<Kind> {
    let holds = |kind: &Kind| {
        block.groups().any(|group| match kind {
            Kind::Nodes => group.nodes().len() + group.dense_nodes().len() > 0,
            Kind::Ways => group.ways().len() > 0,
            Kind::Relations => group.relations().len() > 0,
        })
    };
    [Kind::Nodes, Kind::Ways, Kind::Relations].into_iter().filter(holds).collect()
}
