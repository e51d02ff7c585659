//! One run, backwards: adding the roads back gives the whole curve, every loss and every gain in one pass.
//!
//! A *state* is the network after some steps; R counts all but the last, which is the intact one. In each
//! state, a component with one facility is that facility's loss, and one with none is the gain of each of its
//! nodes.

use super::Access;
use crate::control::Control;
use crate::graph::SizedSets;
use crate::graph::bottleneck::{Rank, RankedArcs, Search};
use crate::{NONE, Result};

/// People times states, by facility and by node.
#[derive(Debug)]
pub struct Totals {
    pub loss: Vec<i128>,
    pub gain: Vec<i128>,
}

impl Totals {
    pub fn new(access: &Access) -> Self {
        Self { loss: vec![0; access.facilities()], gain: vec![0; access.population.len()] }
    }
}

/// Stands for two facilities or more.
const SEVERAL: u32 = NONE - 1;

fn together(a: u32, b: u32) -> u32 {
    if a == NONE || b == NONE || a == b { a.min(b) } else { SEVERAL }
}

#[derive(Clone, Copy)]
struct Component {
    /// At a root, the gain of the root so far. Elsewhere, the node's gain less that of the root it joined.
    gain: i128,
    people: u64,
    facility: u32,
    /// The state from which it has been as it is.
    since: u32,
}

impl Component {
    fn settle(&mut self, now: u32, loss: &mut [i128]) {
        let amount = (u128::from(self.people) * u128::from(now - self.since)).cast_signed();
        match self.facility {
            NONE => self.gain += amount,
            SEVERAL => {}
            only => loss[only as usize] += amount,
        }
        self.since = now;
    }

    fn served(&self) -> u64 {
        if self.facility == NONE { 0 } else { self.people }
    }
}

/// Adds each step's links in turn. Returns the people in the robust and the giant component in each state.
pub fn restore<'a>(
    access: &Access,
    steps: impl Iterator<Item = &'a [u32]> + Clone,
    totals: &mut Totals,
    control: &Control,
) -> Result<Vec<[u64; 2]>> {
    if access.is_undirected() {
        return Ok(ignoring_direction(access, steps, totals));
    }
    let mut sizes = ignoring_direction(access, steps.clone(), &mut Totals::new(access));
    let mut served = 0;
    for (size, joining) in sizes.iter_mut().zip(driving(access, steps, totals, control)?) {
        served += joining;
        size[0] = served;
    }
    Ok(sizes)
}

fn ignoring_direction<'a>(
    access: &Access,
    steps: impl Iterator<Item = &'a [u32]>,
    totals: &mut Totals,
) -> Vec<[u64; 2]> {
    let alone = |&people| Component { gain: 0, people, facility: NONE, since: 0 };
    let mut components: Vec<_> = access.population.iter().map(alone).collect();
    for &(node, facility) in &access.places {
        let held = &mut components[node as usize].facility;
        *held = together(*held, facility);
    }
    let mut served: u64 = components.iter().map(Component::served).sum();
    let mut giant = access.population.iter().copied().max().unwrap_or(0);
    // Gathered first, so that these cache misses overlap.
    let (mut arrivals, mut states) = (Vec::with_capacity(access.road.len()), 0);
    for links in steps {
        arrivals.extend(links.iter().map(|&link| (access.traffic.ends[link as usize], states)));
        states += 1;
    }
    let mut sets = SizedSets::new(components.len());
    let (mut joins, mut sizes) = (Vec::with_capacity(components.len()), Vec::with_capacity(states as usize));
    for (ends, state) in arrivals {
        if let Some([(root, _), (child, _)]) = sets.join(ends) {
            sizes.resize(state as usize, [served, giant]);
            let [mut kept, mut absorbed] = [components[root as usize], components[child as usize]];
            kept.settle(state, &mut totals.loss);
            absorbed.settle(state, &mut totals.loss);
            served -= kept.served() + absorbed.served();
            (kept.people, kept.facility) = (kept.people + absorbed.people, together(kept.facility, absorbed.facility));
            served += kept.served();
            giant = giant.max(kept.people);
            components[child as usize].gain = absorbed.gain - kept.gain;
            components[root as usize] = kept;
            joins.push([child, root]);
        }
    }
    sizes.resize(states as usize, [served, giant]);
    sets.roots().for_each(|root| components[root].settle(states - 1, &mut totals.loss));
    for &[child, root] in joins.iter().rev() {
        components[child as usize].gain += components[root as usize].gain;
    }
    totals.gain.iter_mut().zip(&components).for_each(|(sum, component)| *sum += component.gain);
    sizes
}

/// With one-ways, the state in which a node first reaches another is the level of a maximum-capacity path.
/// Returns the people who first reach a facility in each state.
fn driving<'a>(
    access: &Access,
    steps: impl Iterator<Item = &'a [u32]>,
    totals: &mut Totals,
    control: &Control,
) -> Result<Vec<u64>> {
    let (mut order, mut state_of) = (Vec::new(), vec![0u32]);
    for (links, state) in steps.zip(0..) {
        order.extend_from_slice(links);
        state_of.extend(links.iter().flat_map(|&link| access.traffic.arcs(link)).map(|_| state));
    }
    let (ranked, intact) = (RankedArcs::new(&access.traffic, &order), access.probability.len() as u32);
    state_of.push(intact);
    let mut search = Search::new(&ranked);
    let states = |node: u32, from: Rank, until: Rank| {
        i128::from(access.population[node as usize]) * i128::from(state_of[until as usize] - state_of[from as usize])
    };

    // For each node: the level of its first facility, which that is, and the level of any other.
    let mut nearest = vec![(ranked.never(), NONE, ranked.never()); access.population.len()];
    for &(place, facility) in &access.places {
        let mut reached = vec![(place, 0)];
        search.run(place, true, |node| nearest[node as usize].2, |node, level| reached.push((node, level)));
        for (node, level) in reached {
            let (first, which, second) = nearest[node as usize];
            let second = if which == facility { second } else { second.min(first.max(level)) };
            nearest[node as usize] = if level < first { (level, facility, second) } else { (first, which, second) };
        }
    }
    let mut joining = vec![0; intact as usize + 1];
    for (&(first, facility, second), site) in nearest.iter().zip(0..) {
        control.check()?;
        if facility != NONE {
            joining[state_of[first as usize] as usize] += access.population[site as usize];
            totals.loss[facility as usize] += states(site, first, second);
        }
        let mut gain = states(site, 0, first);
        search.run(
            site,
            true,
            |node| nearest[node as usize].0,
            |node, level| gain += states(node, level, nearest[node as usize].0),
        );
        totals.gain[site as usize] += gain;
    }
    Ok(joining)
}
