//! Optimal paths themselves: one of them, or all of them for the paper's Eq. S6.

use super::order::best_first;
use crate::control::Control;
use crate::graph::Step;
use crate::graph::bottleneck::{RankedArcs, Search};
use crate::graph::traffic::{Demand, Traffic};
use crate::{Error, NONE, Result};

/// The most steps that enumerating paths may take: a few seconds' worth.
const MAX_STEPS: u64 = 200_000_000;

/// The maximum capacity, and the steps of the path with fewest links that has it. None if there is no path.
pub fn best_path(traffic: &Traffic, capacity: &[f64], origin: u32, destination: u32) -> Option<(f64, Vec<Step>)> {
    let ranked = RankedArcs::new(traffic, &best_first(capacity));
    let level = Search::new(&ranked).levels(origin, false)[destination as usize];
    let best = ranked.capacities(capacity)[level as usize];
    let (steps, mut queue) = (traffic.steps(true), std::collections::VecDeque::from([destination]));
    let mut onward = vec![Step { to: NONE, link: NONE }; traffic.nodes()];
    onward[destination as usize].to = destination;
    while let Some(node) = queue.pop_front() {
        for step in steps.row(node).iter().filter(|_| traffic.continues(destination, node)) {
            if capacity[step.link as usize] >= best && onward[step.to as usize].to == NONE {
                onward[step.to as usize] = Step { to: node, link: step.link };
                queue.push_back(step.to);
            }
        }
    }
    let path = std::iter::successors(Some(onward[origin as usize]), |step| onward.get(step.to as usize).copied());
    (level < ranked.never()).then(|| (best, path.take_while(|step| step.link != NONE).collect()))
}

/// The demand that each link limits, shared equally among a pair's optimal simple paths, and on each path
/// among its worst links.
pub fn share_over_paths(traffic: &Traffic, quality: &[f64], demand: &Demand, control: &Control) -> Result<Vec<f64>> {
    let ranked = RankedArcs::new(traffic, &best_first(quality));
    let (of_level, steps) = (ranked.capacities(quality), traffic.steps(false));
    let (mut limited, mut on_path, mut work) = (vec![0.0; quality.len()], vec![false; traffic.nodes()], 0);
    for (place, &origin) in demand.origins().iter().enumerate() {
        let levels = Search::new(&ranked).levels(origin, false);
        for (destination, weight) in demand.trips(place).filter(|&(to, _)| levels[to as usize] < ranked.never()) {
            let best = of_level[levels[destination as usize] as usize];
            let (mut shares, mut paths) = (vec![0.0; quality.len()], 0u64);
            let (mut path, mut worst) = (vec![(origin, false, steps.row(origin).iter())], Vec::new());
            on_path[origin as usize] = true;
            work += quality.len() as u64;
            while let Some((node, came_by_worst, rest)) = path.last_mut() {
                work += 1;
                control.check()?;
                if work > MAX_STEPS {
                    return Err(Error::TooLarge(
                        "ties=\"paths\" enumerates every optimal path, and here that takes more than its limit of 200 \
                         million steps. Use ties=\"share\", or fewer pairs on a smaller network."
                            .into(),
                    ));
                }
                let Some(&Step { to, link }) = rest.next() else {
                    on_path[*node as usize] = false;
                    worst.truncate(worst.len() - usize::from(*came_by_worst));
                    path.pop();
                    continue;
                };
                let ends_here = to == destination;
                if quality[link as usize] < best || on_path[to as usize] || !(ends_here || traffic.through[to as usize])
                {
                    continue;
                }
                let is_worst = quality[link as usize] == best;
                worst.extend(is_worst.then_some(link));
                on_path[to as usize] = true;
                path.push((to, is_worst, if ends_here { [].iter() } else { steps.row(to).iter() }));
                if ends_here {
                    paths += 1;
                    work += worst.len() as u64;
                    worst.iter().for_each(|&link| shares[link as usize] += 1.0 / worst.len() as f64);
                }
            }
            limited.iter_mut().zip(shares).for_each(|(sum, share)| *sum += weight * share / paths as f64);
        }
    }
    Ok(limited)
}
