//! The elements of some journeys, grouped by the journeys that they lie on (Eqs. 6 to 12).

use std::array::from_fn;
use std::ops::Range;

use super::label::Label;
use super::paths::{MAX_PATHS, PathSet};
use super::schedule::Slot;
use super::search::Search;
use crate::control::Control;
use crate::{NONE, Result};

/// What counts as an element of a journey.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Indicator {
    Bus,
    Stop,
    Link,
    Length,
    Standard,
}

#[derive(Debug, Clone, Copy)]
pub struct Measure {
    pub indicator: Indicator,
    pub p: f64,
}

/// How many ordinary elements each counts for (Eqs. 3 and 9). A walk is ordinary.
#[derive(Debug, Clone, Default)]
pub struct Weights {
    pub stops: Vec<f64>,
    /// A vehicle of each route.
    pub routes: Vec<f64>,
    pub links: Vec<f64>,
    /// A kilometre of each link.
    pub kilometres: Vec<f64>,
}

/// Elements on the same journeys, with the summed weight of their stops or vehicles, of their links, and of those
/// links' kilometres.
#[derive(Debug, Clone, Copy)]
struct Group {
    mask: u32,
    weights: [f64; 3],
}

/// Sorts elements into groups.
#[derive(Debug)]
struct Gathering {
    /// For each element, the journeys that it lies on; and each that was met, with the place of its weights.
    masks: Vec<u32>,
    met: Vec<(u32, u32)>,
    count: usize,
    /// For each mask, its group.
    group_of: Vec<u32>,
}

impl Gathering {
    /// Makes room to add so many more.
    fn reserve(&mut self, more: usize) {
        self.met.resize(self.met.len().max(self.count + more), (0, 0));
    }

    #[inline]
    fn add(&mut self, element: u32, weights: u32, journey: usize) {
        let mask = &mut self.masks[element as usize];
        // No branch, since which elements are new is unpredictable.
        self.met[self.count] = (element, weights);
        self.count += usize::from(*mask == 0);
        *mask |= 1 << journey;
    }

    /// As `add`, for elements whose weights are at their own places. With the count in a register, it is quicker.
    #[inline]
    fn add_all(&mut self, elements: impl Iterator<Item = u32>, journey: usize) {
        let (masks, met) = (&mut self.masks[..], &mut self.met[..]);
        self.count = elements.fold(self.count, |count, element| {
            let mask = masks[element as usize];
            (masks[element as usize], met[count]) = (mask | 1 << journey, (element, element));
            count + usize::from(mask == 0)
        });
    }

    /// Adds the groups of the elements met.
    fn group(&mut self, weights: &[[f64; 3]], groups: &mut Vec<Group>) {
        let start = groups.len();
        let mut close = |run: Group| {
            let at = &mut self.group_of[run.mask as usize];
            match groups.get_mut(*at as usize) {
                Some(group) => group.weights = from_fn(|kind| group.weights[kind] + run.weights[kind]),
                None => {
                    *at = groups.len() as u32;
                    groups.push(run);
                }
            }
        };
        let (met, masks) = (&self.met[..std::mem::take(&mut self.count)], &mut self.masks[..]);
        let mut rest = met;
        // Neighbours along a journey are mostly in one group.
        while let Some(&(first, _)) = rest.first() {
            let (mask, mut sums) = (masks[first as usize], [0.0; 3]);
            while let Some((&(element, own), others)) =
                rest.split_first().filter(|(one, _)| masks[one.0 as usize] == mask)
            {
                let own = weights[own as usize];
                (masks[element as usize], sums, rest) =
                    (0, [sums[0] + own[0], sums[1] + own[1], sums[2] + own[2]], others);
            }
            close(Group { mask, weights: sums });
        }
        groups[start..].iter().for_each(|group| self.group_of[group.mask as usize] = NONE);
        // The states of the first paths alone are few, so their groups are cheap.
        groups[start..].sort_unstable_by_key(|group| group.mask);
    }
}

/// The groups of some journeys, as places in `Elements`.
#[derive(Debug, Clone, Default)]
pub(super) struct Groups {
    journeys: usize,
    range: Range<usize>,
}

pub(super) struct Elements {
    /// Those of each link or walk, then of each stop, then of a vehicle of each route, and last of a walk as a vehicle.
    weights: Vec<[f64; 3]>,
    first_stop: u32,
    first_route: u32,
    gathering: Gathering,
    groups: Vec<Group>,
}

impl Elements {
    pub fn new(search: &Search, given: &Weights) -> Self {
        let schedule = search.schedule;
        let of_link = |(link, &length): (usize, &u32)| {
            [
                0.0,
                ordinary_beyond(&given.links, link),
                f64::from(length) * 1e-5 * ordinary_beyond(&given.kilometres, link),
            ]
        };
        let others = given.stops.iter().chain(&given.routes).chain(&[1.0]).map(|&weight| [weight, 0.0, 0.0]);
        let weights: Vec<_> = schedule.lengths.iter().enumerate().map(of_link).chain(others).collect();
        let by_vehicle = if search.rules.window > 0 { 2 * schedule.arrivals.len() } else { 0 };
        let masks = vec![0; weights.len() + schedule.trips.len().max(by_vehicle)];
        let group_of = vec![NONE; 1 << search.rules.k.min(MAX_PATHS)];
        let first_stop = schedule.lengths.len() as u32;
        Self {
            gathering: Gathering { masks, met: Vec::new(), count: 0, group_of },
            groups: Vec::new(),
            weights,
            first_stop,
            first_route: first_stop + schedule.stops() as u32,
        }
    }

    /// Forgets all groups.
    pub fn clear(&mut self) {
        self.groups.clear();
    }

    /// Those for an indicator. All but the bus indicator have the same.
    pub fn gather(&mut self, search: &Search, indicator: Indicator, journeys: &[Label]) -> Groups {
        for (journey, label) in journeys.iter().enumerate() {
            for leg in search.riders.labels.chain(label) {
                self.gathering.reserve(2 + 2 * if leg.board == NONE { 0 } else { (leg.alight - leg.board) as usize });
                match indicator {
                    Indicator::Bus => self.add_vehicle(search, leg, journey),
                    _ => self.add_way(search, leg, journey),
                }
            }
        }
        let start = self.groups.len();
        self.gathering.group(&self.weights, &mut self.groups);
        Groups { journeys: journeys.len(), range: start..self.groups.len() }
    }

    #[inline]
    fn add_vehicle(&mut self, search: &Search, leg: &Label, journey: usize) {
        let (Some(before), beyond) = (search.riders.labels.all.get(leg.parent as usize), self.weights.len() as u32)
        else {
            return;
        };
        match search.route(leg) {
            NONE => self.gathering.add(leg.alight, beyond - 1, journey),
            route if search.rules.lines_fail => {
                self.gathering.add(self.first_route + route, self.first_route + route, journey)
            }
            // A rider who stays aboard is on the same vehicle.
            _ if leg.boardings == before.boardings => {}
            route => self.gathering.add(
                beyond + search.schedule.run(leg.board, leg.vehicle),
                self.first_route + route,
                journey,
            ),
        }
    }

    #[inline]
    fn add_way(&mut self, search: &Search, leg: &Label, journey: usize) {
        let (gathering, first_stop) = (&mut self.gathering, self.first_stop);
        if leg.board == NONE {
            gathering.add(first_stop + leg.stop, first_stop + leg.stop, journey);
            if leg.parent != NONE {
                gathering.add(leg.alight, leg.alight, journey);
            }
            return;
        }
        let ridden = search.schedule.slots[leg.board as usize + 1..=leg.alight as usize].iter().rev();
        if search.rules.window == 0 {
            return gathering.add_all(ridden.flat_map(|slot| [first_stop + slot.stop, slot.link]), journey);
        }
        // With a window, a stop or link fails for one vehicle, and not for all.
        for slot in ridden {
            let own = self.weights.len() as u32 + 2 * (slot.times + leg.vehicle);
            gathering.add(own, first_stop + slot.stop, journey);
            gathering.add(own + 1, slot.link, journey);
        }
    }

    /// Those of the same journeys with one more hop, which is new to all.
    pub fn extended(&mut self, before: &Groups, hop: &Slot) -> Groups {
        let (start, all) = (self.groups.len(), (1 << before.journeys) - 1);
        self.groups.extend_from_within(before.range.clone());
        // All journeys have the origin, and that group is the last.
        if let Some(shared) = self.groups.last_mut().filter(|group| group.mask == all) {
            let [stop, link] = [self.first_stop + hop.stop, hop.link].map(|at| self.weights[at as usize]);
            shared.weights = from_fn(|kind| shared.weights[kind] + stop[kind] + link[kind]);
        }
        Groups { range: start..self.groups.len(), ..*before }
    }
}

/// Solves groups for some measures that have the same ones.
pub(super) struct Solver<const L: usize> {
    indicators: [Indicator; L],
    /// Minus the logarithm of each p.
    pub rates: [f64; L],
    hazards: Vec<(u32, [f64; L])>,
    paths: PathSet<L>,
}

impl<const L: usize> Solver<L> {
    /// The last measure fills the lanes that are left over.
    pub fn new(measures: &[Measure]) -> Self {
        let measures: [_; L] = from_fn(|lane| measures[lane.min(measures.len() - 1)]);
        let (indicators, rates) = (measures.map(|one| one.indicator), measures.map(|one| -one.p.ln()));
        Self { indicators, rates, hazards: Vec::new(), paths: PathSet::default() }
    }

    /// Whether a lane means anything for journeys whose ends are so many kilometres apart.
    pub fn is_defined(&self, lane: usize, distance: f64) -> bool {
        self.indicators[lane] != Indicator::Standard || distance > 0.0
    }

    fn weigh(&mut self, elements: &Elements, groups: &Groups, distance: f64) {
        let kinds: [_; L] = from_fn(|lane| match self.indicators[lane] {
            Indicator::Bus | Indicator::Stop => (0, self.rates[lane]),
            Indicator::Link => (1, self.rates[lane]),
            Indicator::Standard if distance > 0.0 => (2, self.rates[lane] / distance),
            Indicator::Length | Indicator::Standard => (2, self.rates[lane]),
        });
        let groups = elements.groups[groups.range.clone()].iter();
        self.hazards.clear();
        self.hazards.extend(groups.map(|group| (group.mask, kinds.map(|(kind, rate)| rate * group.weights[kind]))));
    }

    pub fn solve(
        &mut self,
        elements: &Elements,
        groups: &Groups,
        distance: f64,
        control: &Control,
    ) -> Result<&PathSet<L>> {
        self.weigh(elements, groups, distance);
        self.paths.solve(groups.journeys, &self.hazards, control)?;
        Ok(&self.paths)
    }
}

/// One measure of any journeys.
pub(super) struct Gauge {
    elements: Elements,
    solver: Solver<1>,
}

impl Gauge {
    pub fn new(search: &Search, measure: Measure, weights: &Weights) -> Self {
        Self { elements: Elements::new(search, weights), solver: Solver::new(&[measure]) }
    }

    /// None where it is undefined. Without `with_degrees`, it has the reliability alone.
    pub fn solve(
        &mut self,
        search: &Search,
        journeys: &[Label],
        with_degrees: bool,
        control: &Control,
    ) -> Result<Option<&PathSet<1>>> {
        let Self { elements, solver } = self;
        let distance =
            journeys.first().map(|first| search.schedule.kilometres(search.riders.labels.all[0].stop, first.stop));
        let Some(distance) = distance.filter(|&distance| solver.is_defined(0, distance)) else { return Ok(None) };
        elements.clear();
        let groups = elements.gather(search, solver.indicators[0], journeys);
        if with_degrees {
            return solver.solve(elements, &groups, distance, control).map(Some);
        }
        solver.weigh(elements, &groups, distance);
        solver.paths.break_paths(journeys.len(), &solver.hazards, control)?;
        Ok(Some(&solver.paths))
    }
}

fn ordinary_beyond(weights: &[f64], at: usize) -> f64 {
    weights.get(at).copied().unwrap_or(1.0)
}
