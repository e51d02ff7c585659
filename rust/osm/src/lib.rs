//! An OpenStreetMap PBF file to plain arrays. No tag has a meaning here.
//!
//! Relations name ways, and ways name nodes, so the file is read from its end. Each block is then decoded once, in
//! parallel, and only the nodes that are needed are kept. A file in another order takes a second pass.

mod blocks;
mod elements;
mod objects;
mod sweeps;
mod versions;
mod wanted;
mod wire;

use std::path::Path;

use weaklink_core::control::Control;

pub use blocks::{Bounds, Header};
pub use objects::{NOWHERE, Objects};
pub use wanted::Wanted;

use self::blocks::Blocks;
use self::versions::Latest;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("cancelled")]
    Cancelled,
    #[error("a block is not compressed with zlib")]
    OtherCompression,
    #[error("{0}")]
    Damaged(String),
    #[error(transparent)]
    Unreadable(#[from] std::io::Error),
}

pub type Result<T> = std::result::Result<T, Error>;

/// One of something for each kind of object.
#[derive(Debug, Default)]
pub struct ByKind<T> {
    pub nodes: T,
    pub ways: T,
    pub relations: T,
}

/// A file whose header and layout have been read.
#[derive(Debug)]
pub struct Pbf {
    pub header: Header,
    blocks: Blocks,
}

impl Pbf {
    pub fn open(path: &Path) -> Result<Self> {
        Blocks::open(path).map(|(header, blocks)| Self { header, blocks })
    }

    /// The wanted objects in the order of the file. The nodes of a relation are those of its ways, or else its own.
    pub fn read(&mut self, wanted: &ByKind<Wanted>, control: &Control) -> Result<ByKind<Objects>> {
        control.expect(self.blocks.len() as u64);
        let (found, ids_rise) = sweeps::gather(&mut self.blocks, wanted, &ByKind::default(), control)?;
        // By now it is known what each block holds.
        let is_sorted = self.blocks.are_sorted();
        let latest = if ids_rise && is_sorted { None } else { Latest::by_kind(&mut self.blocks, control)? };
        if is_sorted && latest.is_none() {
            return Ok(found);
        }
        Ok(sweeps::gather(&mut self.blocks, wanted, &latest.unwrap_or_default(), control)?.0)
    }
}
