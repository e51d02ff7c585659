//! Takes the wanted relations, then ways, then nodes, each with those that the earlier ones name.

use std::collections::HashMap;
use std::iter::{empty, once};

use rayon::prelude::*;
use weaklink_core::control::Control;

use crate::blocks::Blocks;
use crate::elements::{Block, Kind};
use crate::objects::{NOWHERE, Objects};
use crate::versions::{Latest, Order};
use crate::{ByKind, Result, Wanted};

/// Also whether the ids of each kind rise.
pub fn gather(
    blocks: &mut Blocks,
    wanted: &ByKind<Wanted>,
    latest: &ByKind<Latest>,
    control: &Control,
) -> Result<(ByKind<Objects>, bool)> {
    let crops =
        blocks.sweep(Kind::Relations, control, |block| relations_in(block, &wanted.relations, &latest.relations))?;
    let mut ids_rise = Order::rises(crops.iter().map(|crop| crop.2));
    let (of_nodes, of_ways): (Vec<_>, Vec<_>) = crops.into_iter().map(|(nodes, ways, _)| (nodes, ways)).unzip();
    let (of_nodes, of_ways) = (Objects::joined(of_nodes), Objects::joined(of_ways));

    let members = ascending(of_ways.refs.clone());
    let crops = blocks.sweep(Kind::Ways, control, |block| ways_in(block, &wanted.ways, &latest.ways, &members))?;
    ids_rise &= Order::rises(crops.iter().map(|crop| crop.order));
    let on_ways: HashMap<i64, [i32; 2]> = crops.iter().flat_map(|crop| &crop.located).copied().collect();
    let (ways, outlines): (Vec<_>, Vec<_>) = crops.into_iter().map(|crop| (crop.ways, crop.outlines)).unzip();
    let mut ways = Objects::joined(ways);
    let mut relations = with_member_nodes(&of_nodes, &of_ways, &Objects::joined(outlines));

    // Each use of a node, with its place among those of the ways and then the relations.
    let mut uses: Vec<(i64, usize)> = ways.refs.iter().chain(&relations.refs).copied().zip(0..).collect();
    uses.par_sort_unstable_by_key(|&(id, _)| id);
    let crops = blocks.sweep(Kind::Nodes, control, |block| nodes_in(block, &wanted.nodes, &latest.nodes, &uses))?;
    ids_rise &= Order::rises(crops.iter().map(|crop| crop.order));
    ways.points = vec![NOWHERE; uses.len()];
    if !on_ways.is_empty() {
        uses.iter().for_each(|(id, place)| ways.points[*place] = on_ways.get(id).copied().unwrap_or(NOWHERE));
    }
    drop(uses);
    let mut parts = Vec::new();
    let mut own_points = HashMap::new();
    for crop in crops.into_iter().rev() {
        crop.placed.into_iter().for_each(|(place, point)| ways.points[place] = point);
        own_points.extend(crop.nodes.ids.iter().copied().zip(crop.nodes.points.iter().copied()));
        parts.push(crop.nodes);
    }
    relations.points = ways.points.split_off(ways.refs.len());
    parts.reverse();
    let mut nodes = Objects::joined(parts);
    nodes.points = nodes.ids.iter().map(|id| own_points[id]).collect();
    Ok((ByKind { nodes, ways, relations }, ids_rise))
}

fn ascending(mut ids: Vec<i64>) -> Vec<i64> {
    ids.par_sort_unstable();
    ids
}

/// The same relations twice: with their tags and nodes, and with their ways.
fn relations_in(block: &Block, wanted: &Wanted, latest: &Latest) -> Result<(Objects, Objects, Order)> {
    let (strings, mut of_nodes, mut of_ways) = (&block.strings, Objects::default(), Objects::default());
    let (filter, mut order) = (wanted.among(strings), Order::default());
    block.each(Kind::Relations, |relation, [_, ids, kinds]| {
        order.see(relation.id);
        if latest.admits(&relation) && filter.admits(relation.tags) {
            let members = |wanted: Kind| {
                ids.sums().zip(kinds.iter()).filter(move |&(_, kind)| kind == wanted as u64).map(|(id, _)| id)
            };
            of_nodes.push(relation.id, members(Kind::Nodes), relation.tags, strings)?;
            of_ways.push(relation.id, members(Kind::Ways), empty(), strings)?;
        }
        Ok(())
    })?;
    Ok((of_nodes, of_ways, order))
}

#[derive(Default)]
struct WayCrop {
    /// The wanted ways, and those that are members.
    ways: Objects,
    outlines: Objects,
    /// Their nodes, if the ways hold the coordinates, as after `osmium add-locations-to-ways`.
    located: Vec<(i64, [i32; 2])>,
    order: Order,
}

fn ways_in(block: &Block, wanted: &Wanted, latest: &Latest, members: &[i64]) -> Result<WayCrop> {
    let (strings, mut crop) = (&block.strings, WayCrop::default());
    let filter = wanted.among(strings);
    block.each(Kind::Ways, |way, [refs, latitudes, longitudes]| {
        crop.order.see(way.id);
        if !latest.admits(&way) {
            return Ok(());
        }
        let (is_wanted, is_member) = (filter.admits(way.tags), members.binary_search(&way.id).is_ok());
        if is_wanted {
            crop.ways.push(way.id, refs.sums(), way.tags, strings)?;
        }
        if is_member {
            crop.outlines.push(way.id, refs.sums(), empty(), strings)?;
        }
        if is_wanted || is_member {
            crop.located.extend(block.points(latitudes, longitudes).zip(refs.sums()).map(|(point, id)| (id, point)));
        }
        Ok(())
    })?;
    Ok(crop)
}

fn with_member_nodes(of_nodes: &Objects, of_ways: &Objects, outlines: &Objects) -> Objects {
    let place: HashMap<i64, usize> = outlines.ids.iter().copied().zip(0..).collect();
    let mut relations = Objects::default();
    for at in 0..of_nodes.ids.len() {
        let ways = of_ways.refs_of(at);
        let mut around = Vec::new();
        for &way in ways.iter().filter_map(|way| place.get(way)) {
            around.extend_from_slice(outlines.refs_of(way));
            relations.member_ends.push(relations.refs.len() + around.len());
        }
        relations.copy(of_nodes, at, if ways.is_empty() { of_nodes.refs_of(at) } else { &around });
    }
    relations
}

#[derive(Default)]
struct NodeCrop {
    /// The wanted ones.
    nodes: Objects,
    /// The point for each place at which a node is used.
    placed: Vec<(usize, [i32; 2])>,
    /// The first of the uses whose id is not below the last one seen.
    cursor: usize,
    order: Order,
}

impl NodeCrop {
    /// Ids mostly rise in small steps, so the search starts where the last one ended.
    #[inline]
    fn place(&mut self, id: i64, point: [i32; 2], uses: &[(i64, usize)]) {
        let is_behind = self.cursor > 0 && uses[self.cursor - 1].0 >= id;
        if is_behind || uses.get(self.cursor).is_some_and(|&(next, _)| next < id) {
            self.cursor = uses.partition_point(|&(other, _)| other < id);
        }
        while let Some(&(_, place)) = uses.get(self.cursor).filter(|&&(other, _)| other == id) {
            self.placed.push((place, point));
            self.cursor += 1;
        }
    }
}

fn nodes_in(block: &Block, wanted: &Wanted, latest: &Latest, uses: &[(i64, usize)]) -> Result<NodeCrop> {
    let (strings, mut crop) = (&block.strings, NodeCrop::default());
    let filter = wanted.among(strings);
    block.each_node(|node, point| {
        crop.order.see(node.id);
        if latest.admits(&node) {
            crop.place(node.id, point, uses);
            if filter.admits(node.tags) {
                crop.nodes.push(node.id, once(node.id), node.tags, strings)?;
                crop.nodes.points.push(point);
            }
        }
        Ok(())
    })?;
    Ok(crop)
}
