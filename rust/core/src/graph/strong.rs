//! Strong components, by Tarjan's algorithm with an explicit stack.

use crate::NONE;
use crate::ragged::Ragged;

/// The number of strong components and the component of each node. Every arc between two components leads
/// to the lower number.
pub fn strong_components(nodes: usize, arcs: impl Iterator<Item = [u32; 2]> + Clone) -> (usize, Vec<u32>) {
    let heads = Ragged::grouped(nodes, arcs.map(|[from, to]| (from, to)));
    let (mut component, mut lowest) = (vec![NONE; nodes], vec![NONE; nodes]);
    let (mut components, mut visited) = (0, 0);
    let (mut path, mut undecided) = (Vec::new(), Vec::new());
    for root in 0..nodes as u32 {
        let mut entering = (lowest[root as usize] == NONE).then_some(root);
        loop {
            if let Some(node) = entering.take() {
                lowest[node as usize] = visited;
                path.push((node, visited, heads.row(node).iter()));
                undecided.push(node);
                visited += 1;
            }
            let Some((node, position, rest)) = path.last_mut() else { break };
            let (node, position) = (*node as usize, *position);
            // The arc stays first in `rest` until its head is done, so that its result is folded in here.
            match rest.as_slice().first() {
                Some(&head) if lowest[head as usize] == NONE => entering = Some(head),
                Some(&head) => {
                    if component[head as usize] == NONE {
                        lowest[node] = lowest[node].min(lowest[head as usize]);
                    }
                    rest.next();
                }
                None => {
                    path.pop();
                    if lowest[node] == position {
                        while component[node] == NONE
                            && let Some(member) = undecided.pop()
                        {
                            component[member as usize] = components;
                        }
                        components += 1;
                    }
                }
            }
        }
    }
    (components as usize, component)
}
