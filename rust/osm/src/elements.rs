//! The nodes, ways and relations of one block. Only what is asked of an element is decoded.
//!
//! The numbers of the fields are those of `osmformat.proto`.

use crate::wire::{Numbers, Schema, fields, next_number, number, numbers, unzigzag};
use crate::{Error, Result};

/// In the order of a sorted file, and numbered as a relation's members are.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Nodes,
    Ways,
    Relations,
}

const PLAIN_NODE: u64 = 1;
const DENSE_NODES: u64 = 2;
const WAY: u64 = 3;
const RELATION: u64 = 4;

#[derive(Debug)]
pub struct Block<'a> {
    pub strings: Vec<&'a [u8]>,
    /// Each with the number of its field.
    elements: Vec<(u64, &'a [u8])>,
    /// In 1e-9 degrees: the unit of the coordinates, and what is added to a longitude and a latitude.
    granularity: i64,
    offsets: [i64; 2],
}

/// The numbers of keys and values among the block's strings: in turn for a dense node, and else apart.
#[derive(Debug, Clone, Copy)]
pub struct Tags<'a> {
    keys: &'a [u8],
    values: Option<&'a [u8]>,
}

impl Iterator for Tags<'_> {
    type Item = [usize; 2];

    #[inline]
    fn next(&mut self) -> Option<[usize; 2]> {
        let key = next_number(&mut self.keys)?;
        Some([key as usize, next_number(self.values.as_mut().unwrap_or(&mut self.keys))? as usize])
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Element<'a> {
    pub id: i64,
    /// 0 if the file has none.
    pub version: i32,
    pub is_visible: bool,
    pub tags: Tags<'a>,
}

/// The lists of an element that is a message of its own. For a way: its nodes, and perhaps their latitudes and
/// longitudes. For a relation: its members' roles, ids and kinds. For a node: its latitude and longitude.
pub type Lists<'a> = [Numbers<'a>; 3];

impl<'a> Block<'a> {
    pub fn of(bytes: &'a [u8]) -> Result<Self> {
        let mut block = Self { strings: Vec::new(), elements: Vec::new(), granularity: 100, offsets: [0; 2] };
        let mut has_strings = false;
        for field in fields(bytes, Schema { numbers: &[17, 19, 20], bytes: &[1, 2] }) {
            match field? {
                (1, table) => {
                    has_strings = true;
                    for string in fields(table, Schema { numbers: &[], bytes: &[1] }) {
                        block.strings.extend(Some(string?).filter(|&(field, _)| field == 1).map(|(_, text)| text));
                    }
                }
                (2, group) => {
                    for element in
                        fields(group, Schema { numbers: &[], bytes: &[PLAIN_NODE, DENSE_NODES, WAY, RELATION] })
                    {
                        block.elements.push(element?);
                    }
                }
                (17, value) => block.granularity = number(value).cast_signed(),
                (19, value) => block.offsets[1] = number(value).cast_signed(),
                (20, value) => block.offsets[0] = number(value).cast_signed(),
                _ => {}
            }
        }
        if has_strings { Ok(block) } else { Err(Error::Damaged("a block has no table of strings".into())) }
    }

    /// Ascending.
    pub fn kinds(&self) -> Vec<Kind> {
        let holds = |kind: &Kind| {
            self.elements.iter().any(|&(field, bytes)| match kind {
                Kind::Nodes => field == PLAIN_NODE || (field == DENSE_NODES && !bytes.is_empty()),
                Kind::Ways => field == WAY,
                Kind::Relations => field == RELATION,
            })
        };
        [Kind::Nodes, Kind::Ways, Kind::Relations].into_iter().filter(holds).collect()
    }

    /// The longitudes and latitudes, in 1e-7 degrees.
    #[inline]
    pub fn points(&self, latitudes: &Numbers, longitudes: &Numbers) -> impl Iterator<Item = [i32; 2]> {
        let scaled = |axis: usize, value: i64| {
            (self.offsets[axis].wrapping_add(self.granularity.wrapping_mul(value)) / 100) as i32
        };
        longitudes.sums().zip(latitudes.sums()).map(move |(x, y)| [scaled(0, x), scaled(1, y)])
    }

    pub fn each_node(&self, mut visit: impl FnMut(Element, [i32; 2]) -> Result<()>) -> Result<()> {
        for &(field, bytes) in &self.elements {
            match field {
                PLAIN_NODE => single(bytes, |node, [latitude, longitude, _]| {
                    let point = self.points(latitude, longitude).next();
                    let node = Element { id: unzigzag(node.id.cast_unsigned()), ..node };
                    visit(node, point.ok_or_else(|| Error::Damaged("a node has no place".into()))?)
                })?,
                DENSE_NODES => self.each_dense_node(bytes, &mut visit)?,
                _ => {}
            }
        }
        Ok(())
    }

    fn each_dense_node(&self, bytes: &[u8], visit: &mut impl FnMut(Element, [i32; 2]) -> Result<()>) -> Result<()> {
        let [mut ids, mut latitudes, mut longitudes, mut tags, mut versions, mut visible] = <[Numbers; 6]>::default();
        for field in fields(bytes, Schema { numbers: &[], bytes: &[5] }) {
            match field? {
                (1, list) => ids.add(list)?,
                (5, info) => {
                    for field in fields(info, Schema { numbers: &[], bytes: &[] }) {
                        match field? {
                            (1, list) => versions.add(list)?,
                            (6, list) => visible.add(list)?,
                            _ => {}
                        }
                    }
                }
                (8, list) => latitudes.add(list)?,
                (9, list) => longitudes.add(list)?,
                (10, list) => tags.add(list)?,
                _ => {}
            }
        }
        let (mut points, mut versions, mut visible) =
            (self.points(&latitudes, &longitudes), versions.iter(), visible.iter());
        let mut rest: &[u8] = &tags.0;
        for id in ids.sums() {
            let (all, mut after) = (rest, rest);
            // A key of 0 ends a node's tags.
            while next_number(&mut rest).is_some_and(|key| key != 0) && next_number(&mut rest).is_some() {
                after = rest;
            }
            let tags = Tags { keys: &all[..all.len() - after.len()], values: None };
            let node = Element {
                id,
                version: versions.next().unwrap_or(0) as i32,
                is_visible: visible.next() != Some(0),
                tags,
            };
            visit(node, points.next().ok_or_else(|| Error::Damaged("a node has no place".into()))?)?;
        }
        Ok(())
    }

    /// For ways or relations.
    pub fn each(&self, kind: Kind, mut visit: impl FnMut(Element, &Lists) -> Result<()>) -> Result<()> {
        let wanted = if kind == Kind::Ways { WAY } else { RELATION };
        self.elements.iter().filter(|&&(field, _)| field == wanted).try_for_each(|(_, bytes)| single(bytes, &mut visit))
    }
}

fn single(bytes: &[u8], visit: impl FnOnce(Element, &Lists) -> Result<()>) -> Result<()> {
    let (mut id, mut version, mut is_visible) = (None, 0, true);
    let ([mut keys, mut values], mut lists) = (<[Numbers; 2]>::default(), Lists::default());
    for field in fields(bytes, Schema { numbers: &[1], bytes: &[4] }) {
        match field? {
            (1, value) => id = numbers(value).next(),
            (2, list) => keys.add(list)?,
            (3, list) => values.add(list)?,
            (4, info) => {
                for field in fields(info, Schema { numbers: &[1, 6], bytes: &[] }) {
                    match field? {
                        (1, value) => version = number(value) as i32,
                        (6, value) => is_visible = number(value) != 0,
                        _ => {}
                    }
                }
            }
            (field @ 8..=10, list) => lists[field as usize - 8].add(list)?,
            _ => {}
        }
    }
    if keys.count() != values.count() {
        return Err(Error::Damaged("a tag lacks its key or its value".into()));
    }
    let id = id.ok_or_else(|| Error::Damaged("an object has no id".into()))?.cast_signed();
    visit(Element { id, version, is_visible, tags: Tags { keys: &keys.0, values: Some(&values.0) } }, &lists)
}
