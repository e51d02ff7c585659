//! Extracts of two dates, once merged, hold an object in two versions. Only the later one counts.

use std::collections::HashMap;

use weaklink_core::control::Control;

use crate::blocks::Blocks;
use crate::elements::{Block, Element, Kind};
use crate::{ByKind, Result};

/// Whether some ids rise, which shows at no cost that none repeats.
#[derive(Debug, Default, Clone, Copy)]
pub struct Order {
    span: Option<(i64, i64)>,
    falls: bool,
}

impl Order {
    #[inline]
    pub fn see(&mut self, id: i64) {
        self.falls |= self.span.is_some_and(|(_, last)| last >= id);
        self.span = Some((self.span.map_or(id, |(first, _)| first), id));
    }

    pub fn rises(blocks: impl Iterator<Item = Self> + Clone) -> bool {
        let spans = blocks.clone().filter_map(|order| order.span);
        spans.is_sorted_by(|a, b| a.1 < b.0) && blocks.into_iter().all(|order| !order.falls)
    }
}

/// The last version of each object that has several.
#[derive(Debug, Default)]
pub struct Latest(HashMap<i64, i32>);

impl Latest {
    #[inline]
    pub fn admits(&self, element: &Element) -> bool {
        element.is_visible && (self.0.is_empty() || self.0.get(&element.id).is_none_or(|&last| element.version == last))
    }

    fn of(blocks: &mut Blocks, kind: Kind, control: &Control) -> Result<Self> {
        let mut all = blocks.sweep(kind, control, |block| versions_in(block, kind))?.concat();
        all.sort_unstable();
        let steps = all.windows(2).filter(|pair| pair[0].0 == pair[1].0 && pair[0].1 < pair[1].1);
        Ok(Self(steps.map(|pair| pair[1]).collect()))
    }

    /// None if no object has two.
    pub fn by_kind(blocks: &mut Blocks, control: &Control) -> Result<Option<ByKind<Self>>> {
        let [relations, ways, nodes] =
            [Kind::Relations, Kind::Ways, Kind::Nodes].map(|kind| Self::of(blocks, kind, control));
        let found = ByKind { nodes: nodes?, ways: ways?, relations: relations? };
        Ok([&found.nodes, &found.ways, &found.relations].iter().any(|one| !one.0.is_empty()).then_some(found))
    }
}

fn versions_in(block: &Block, kind: Kind) -> Result<Vec<(i64, i32)>> {
    let mut found = Vec::new();
    let mut note = |element: Element| {
        found.push((element.id, element.version));
        Ok(())
    };
    if kind == Kind::Nodes {
        block.each_node(|node, _| note(node))?
    } else {
        block.each(kind, |one, _| note(one))?
    }
    Ok(found)
}
