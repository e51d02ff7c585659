//! A disaster in which each road fails independently. The 64 bits of a word simulate 64 runs at once.

use std::collections::VecDeque;

use super::Access;
use crate::Result;
use crate::control::Control;
use crate::graph::Step;
use crate::ragged::Ragged;
use crate::random::{Stream, scramble};
use crate::sums::{add_all, share_out};

/// Up to 64 runs: in which each link works, and in which each node reaches a facility.
struct Batch {
    runs: u64,
    working: Vec<u64>,
    reached: Vec<u64>,
}

impl Batch {
    /// A road's draws depend on nothing but the seed, the batch and the road. So protecting one road leaves
    /// the others' failures as they were, and plans are compared on the same disasters.
    fn drawn(access: &Access, inward: &Ragged<Step>, (runs, seed): (usize, u64), batch: usize) -> Self {
        let runs = u64::MAX >> (64 - (runs - 64 * batch).min(64));
        let working = |&road: &u32| match access.probability.get(road as usize) {
            Some(&probability) => runs & !Stream::new(scramble(seed) ^ batch as u64, road.into()).flips(probability),
            None => runs,
        };
        Self::flooded(access, inward, runs, access.road.iter().map(working).collect())
    }

    fn flooded(access: &Access, inward: &Ragged<Step>, runs: u64, working: Vec<u64>) -> Self {
        let (mut reached, mut queued) = (vec![0; access.population.len()], vec![false; access.population.len()]);
        let mut queue: VecDeque<u32> = access.places.iter().map(|&(node, _)| node).collect();
        queue.iter().for_each(|&node| reached[node as usize] = runs);
        while let Some(node) = queue.pop_front() {
            queued[node as usize] = false;
            for &Step { to, link } in inward.row(node) {
                let new = reached[node as usize] & working[link as usize] & !reached[to as usize];
                reached[to as usize] |= new;
                if new != 0 && !std::mem::replace(&mut queued[to as usize], true) {
                    queue.push_back(to);
                }
            }
        }
        Self { runs, working, reached }
    }
}

fn set_bits(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        bit
    })
}

/// Which nodes reach a facility over the open links.
pub fn reachable(access: &Access, open: &[bool]) -> Vec<bool> {
    let batch = Batch::flooded(access, &access.traffic.steps(true), 1, open.iter().map(|&open| open.into()).collect());
    batch.reached.into_iter().map(|runs| runs != 0).collect()
}

#[derive(Debug)]
pub struct Risk {
    /// For each node, the runs in which it reaches no facility.
    pub isolations: Vec<u64>,
    /// For each run, the people who reach none.
    pub cut_off: Vec<u64>,
}

pub fn isolation_risk(access: &Access, runs: usize, seed: u64, control: &Control) -> Result<Risk> {
    let (inward, nodes) = (access.traffic.steps(true), access.population.len());
    let parts = share_out(
        runs.div_ceil(64),
        control,
        || (vec![0; nodes], Vec::new()),
        |(isolations, batches), number| {
            let (batch, mut cut_off) = (Batch::drawn(access, &inward, (runs, seed), number), [0; 64]);
            for ((count, reached), people) in isolations.iter_mut().zip(&batch.reached).zip(&access.population) {
                *count += u64::from((batch.runs & !reached).count_ones());
                set_bits(batch.runs & !reached).for_each(|run| cut_off[run] += people);
            }
            batches.push((number, cut_off));
            Ok(())
        },
    )?;
    let mut risk = Risk { isolations: vec![0; nodes], cut_off: vec![0; runs.next_multiple_of(64)] };
    for (isolations, batches) in parts {
        add_all(&mut risk.isolations, &isolations);
        batches.iter().for_each(|(number, cut_off)| risk.cut_off[64 * number..][..64].copy_from_slice(cut_off));
    }
    risk.cut_off.truncate(runs);
    Ok(risk)
}

/// For each road, the people over all runs who would reach a facility if it alone did not fail.
pub fn retrofit_gains(access: &Access, runs: usize, seed: u64, control: &Control) -> Result<Vec<u128>> {
    let (inward, nodes, undirected) = (access.traffic.steps(true), access.population.len(), access.is_undirected());
    let start = || (vec![0; access.probability.len()], vec![(usize::MAX, 0); nodes], vec![0u64; nodes], 0);
    let parts = share_out(runs.div_ceil(64), control, start, |(gains, known, mark, generation), number| {
        let batch = Batch::drawn(access, &inward, (runs, seed), number);
        // For each run, the failed roads that lead from a stranded node to a served one.
        let mut frontier = vec![Vec::new(); 64];
        for (&road, link) in access.road.iter().zip(0..) {
            for [tail, head] in access.traffic.arcs(link) {
                set_bits(batch.reached[head as usize] & !batch.reached[tail as usize])
                    .for_each(|run| frontier[run].push((road, tail)));
            }
        }
        for (run, exits) in frontier.iter_mut().enumerate() {
            control.check()?;
            exits.sort_unstable();
            exits.dedup();
            let stamp = 64 * number + run;
            for &(road, tail) in exits.iter() {
                if known[tail as usize].0 != stamp {
                    *generation += 1;
                    mark[tail as usize] = *generation;
                    let (mut stranded, mut next) = (vec![tail], 0);
                    while let Some(&node) = stranded.get(next) {
                        next += 1;
                        for &Step { to, link } in inward.row(node) {
                            let follows = (batch.working[link as usize] & !batch.reached[to as usize]) >> run & 1 == 1;
                            if follows && std::mem::replace(&mut mark[to as usize], *generation) != *generation {
                                stranded.push(to);
                            }
                        }
                    }
                    let people: u64 = stranded.iter().map(|&node| access.population[node as usize]).sum();
                    // Without one-ways, the same people stand behind every node of the piece.
                    stranded
                        .iter()
                        .take(if undirected { nodes } else { 1 })
                        .for_each(|&node| known[node as usize] = (stamp, people));
                }
                gains[road as usize] += u128::from(known[tail as usize].1);
            }
        }
        Ok(())
    })?;
    let mut gains = vec![0; access.probability.len()];
    parts.iter().for_each(|part| add_all(&mut gains, &part.0));
    Ok(gains)
}
