//! A network divided into trees that share no link, and hold at most so many people each.
//!
//! A node's people are shared among trees that hold the node. So a side with more people than k trees, and only k links
//! around it, holds one of them whole. They are branches of a breadth-first tree: long and thin, with many links
//! around them. A node above the limit stands alone, which no link can cut.

use super::arcs::Arcs;
use crate::NONE;
use crate::ragged::Ragged;

/// In place of a tree that holds a node above the limit. The node alone stands for it.
const COVERED: u32 = NONE - 1;

/// The nodes of each tree, each once. Neighbours follow each other, so that their flows can take the same paths.
pub fn subtrees(arcs: &Arcs, root: u32, people: &[u64], limit: u64) -> Ragged<u32> {
    let (order, came_by) = breadth_first(arcs, root);
    let is_tree_arc = |arc: usize| came_by[arcs.head[arc] as usize] == arc as u32;
    // For each node: the people from it downwards who are in no tree yet, and the tree of the link above it.
    let (mut open, mut tree_of) = (vec![0; arcs.nodes()], vec![NONE; arcs.nodes()]);
    let (mut trees, mut children): (Vec<Vec<u32>>, _) = (Vec::new(), Vec::new());
    for &node in order.iter().rev() {
        let mut own = people[node as usize];
        children.clear();
        children.extend(arcs.leaving(node).filter(|&arc| is_tree_arc(arc)).map(|arc| arcs.head[arc] as usize));
        if own > limit {
            trees.push(vec![node]);
            children.iter().chain([&(node as usize)]).for_each(|&one| tree_of[one] = COVERED);
            continue;
        }
        children.retain(|&child| open[child] > 0);
        children.sort_unstable_by_key(|&child| (open[child], child));
        let mut below: u64 = children.iter().map(|&child| open[child]).sum();
        while own + below > limit {
            let mut room = limit;
            while let Some(at) = children.partition_point(|&child| open[child] <= room).checked_sub(1) {
                let child = children.remove(at);
                (room, below, tree_of[child]) = (room - open[child], below - open[child], trees.len() as u32);
            }
            own -= own.min(room);
            trees.push(vec![node]);
        }
        open[node as usize] = own + below;
    }
    if tree_of[root as usize] == NONE {
        tree_of[root as usize] = trees.len() as u32;
        trees.push(vec![root]);
    }
    for &node in &order[1..] {
        if tree_of[node as usize] == NONE {
            tree_of[node as usize] = tree_of[arcs.tail(came_by[node as usize] as usize) as usize];
        }
        trees.get_mut(tree_of[node as usize] as usize).into_iter().for_each(|tree| tree.push(node));
    }
    // Each other link adds a node to the smaller tree at its ends.
    for arc in (0..arcs.head.len()).filter(|&arc| arc < arcs.twin[arc] as usize) {
        let ends = [arcs.tail(arc), arcs.head[arc]];
        let [first, second] = ends.map(|end| tree_of[end as usize] as usize);
        let size = |tree: usize| trees.get(tree).map_or(usize::MAX, Vec::len);
        let (tree, node) = if size(first) <= size(second) { (first, ends[1]) } else { (second, ends[0]) };
        if first != second && !is_tree_arc(arc) && !is_tree_arc(arcs.twin[arc] as usize) {
            trees.get_mut(tree).into_iter().for_each(|tree| tree.push(node));
        }
    }
    let position = preorder(arcs, root, is_tree_arc);
    trees.sort_by_key(|tree| position[tree[tree.len().min(2) - 1] as usize]);
    for tree in &mut trees {
        tree.sort_unstable();
        tree.dedup();
    }
    let mut all = Ragged::default();
    trees.iter().for_each(|tree| all.push(tree));
    all
}

/// The nodes in order, and the arc that led to each.
fn breadth_first(arcs: &Arcs, root: u32) -> (Vec<u32>, Vec<u32>) {
    let (mut order, mut came_by, mut done) = (vec![root], vec![NONE; arcs.nodes()], 0);
    while let Some(&node) = order.get(done) {
        done += 1;
        for arc in arcs.leaving(node) {
            let next = arcs.head[arc];
            if next != root && came_by[next as usize] == NONE {
                came_by[next as usize] = arc as u32;
                order.push(next);
            }
        }
    }
    (order, came_by)
}

/// Each node's place in a depth-first walk of a tree.
fn preorder(arcs: &Arcs, root: u32, is_tree_arc: impl Fn(usize) -> bool) -> Vec<u32> {
    let (mut position, mut stack) = (vec![0; arcs.nodes()], vec![root]);
    for place in 0.. {
        let Some(node) = stack.pop() else { break };
        position[node as usize] = place;
        stack.extend(arcs.leaving(node).filter(|&arc| is_tree_arc(arc)).map(|arc| arcs.head[arc]));
    }
    position
}
