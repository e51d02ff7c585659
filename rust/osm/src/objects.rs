//! Nodes, ways or relations, end to end.

use std::collections::HashSet;
use std::ops::Range;

use crate::{Error, Result};

/// Both coordinates of a node that the file lacks.
pub const NOWHERE: [i32; 2] = [i32::MAX; 2];
/// XML, and so OpenStreetMap, does not allow this byte in text.
const SEPARATOR: u8 = 0;

#[derive(Debug, Default, Clone)]
pub struct Objects {
    pub ids: Vec<i64>,
    /// For each object, where its nodes, its tags and its text end.
    pub node_ends: Vec<usize>,
    pub tag_ends: Vec<usize>,
    text_ends: Vec<usize>,
    pub refs: Vec<i64>,
    /// For relations, where the nodes of each member way end.
    pub member_ends: Vec<usize>,
    /// The longitude and latitude of each of `refs`, in 1e-7 degrees.
    pub points: Vec<[i32; 2]>,
    /// Keys and values in turn, each followed by a zero byte.
    pub text: Vec<u8>,
}

fn span(ends: &[usize], at: usize) -> Range<usize> {
    at.checked_sub(1).map_or(0, |before| ends[before])..ends[at]
}

impl Objects {
    pub(crate) fn push(
        &mut self,
        id: i64,
        refs: impl Iterator<Item = i64>,
        tags: impl Iterator<Item = [usize; 2]>,
        strings: &[&[u8]],
    ) -> Result<()> {
        let mut count = 0;
        for tag in tags {
            for number in tag {
                let string = strings.get(number).ok_or_else(|| Error::Damaged("a tag has no text".into()))?;
                self.text.extend(string.iter().map(|&byte| if byte == SEPARATOR { b' ' } else { byte }));
                self.text.push(SEPARATOR);
            }
            count += 1;
        }
        self.refs.extend(refs);
        self.close(id, count);
        Ok(())
    }

    fn close(&mut self, id: i64, tags: usize) {
        self.ids.push(id);
        self.node_ends.push(self.refs.len());
        self.tag_ends.push(self.tag_ends.last().unwrap_or(&0) + tags);
        self.text_ends.push(self.text.len());
    }

    pub(crate) fn refs_of(&self, at: usize) -> &[i64] {
        &self.refs[span(&self.node_ends, at)]
    }

    /// Adds another's object, with these nodes.
    pub(crate) fn copy(&mut self, other: &Self, at: usize, refs: &[i64]) {
        self.refs.extend_from_slice(refs);
        self.text.extend_from_slice(&other.text[span(&other.text_ends, at)]);
        self.close(other.ids[at], span(&other.tag_ends, at).len());
    }

    fn append(&mut self, mut other: Self) {
        let ends = [&mut self.node_ends, &mut self.tag_ends, &mut self.text_ends];
        for (own, more) in ends.into_iter().zip([other.node_ends, other.tag_ends, other.text_ends]) {
            let before = own.last().copied().unwrap_or(0);
            own.extend(more.into_iter().map(|end| before + end));
        }
        self.ids.append(&mut other.ids);
        self.refs.append(&mut other.refs);
        self.text.append(&mut other.text);
    }

    /// Of objects with one id, as in files that were joined, the first is kept.
    pub(crate) fn joined(parts: Vec<Self>) -> Self {
        let may_repeat = !parts.iter().flat_map(|part| &part.ids).is_sorted_by(|a, b| a < b);
        let (mut whole, mut seen) = (Self::default(), HashSet::new());
        whole.refs.reserve(parts.iter().map(|part| part.refs.len()).sum());
        whole.text.reserve(parts.iter().map(|part| part.text.len()).sum());
        for part in parts {
            if may_repeat {
                for at in (0..part.ids.len()).filter(|&at| seen.insert(part.ids[at])) {
                    whole.copy(&part, at, part.refs_of(at));
                }
            } else {
                whole.append(part);
            }
        }
        whole
    }
}
