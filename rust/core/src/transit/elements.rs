//! The elements of some journeys, grouped by the journeys that they lie on (Eqs. 6 to 12).

use super::label::Label;
use super::paths::PathSet;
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

/// Elements on the same journeys, with their summed weight, and that of their kilometres.
#[derive(Debug, Clone, Copy)]
struct Group {
    mask: u32,
    weight: f64,
    kilometres: f64,
}

/// Elements of one kind.
#[derive(Debug)]
struct Gathering {
    masks: Vec<u32>,
    /// Each element met, and what it is an instance of.
    used: Vec<(u32, u32)>,
    groups: Vec<Group>,
}

impl Gathering {
    #[inline]
    fn add(&mut self, element: u32, instance_of: u32, journey: usize) {
        if self.masks[element as usize] == 0 {
            self.used.push((element, instance_of));
        }
        self.masks[element as usize] |= 1 << journey;
    }

    #[inline]
    fn group(&mut self, weigh: impl Fn(usize) -> (f64, f64)) {
        let (groups, mut at) = (&mut self.groups, 0);
        groups.clear();
        for (element, instance_of) in self.used.drain(..) {
            let mask = std::mem::take(&mut self.masks[element as usize]);
            // Neighbours along a journey are mostly in one group.
            if groups.get(at).is_none_or(|group| group.mask != mask) {
                at = groups.iter().position(|group| group.mask == mask).unwrap_or(groups.len());
                groups.extend((at == groups.len()).then_some(Group { mask, weight: 0.0, kilometres: 0.0 }));
            }
            let (weight, kilometres) = weigh(instance_of as usize);
            groups[at].weight += weight;
            groups[at].kilometres += kilometres;
        }
    }
}

pub(super) struct Elements<'a> {
    weights: &'a Weights,
    /// For each link and walk: its weight, and that of its kilometres.
    of_links: Vec<(f64, f64)>,
    vehicles: Option<Gathering>,
    stops: Option<Gathering>,
    links: Option<Gathering>,
    journeys: usize,
    hazards: Vec<(u32, f64)>,
    paths: PathSet,
}

impl<'a> Elements<'a> {
    pub fn new(search: &Search, measures: &[Measure], weights: &'a Weights) -> Self {
        let schedule = search.schedule;
        let size = schedule.lengths.len()
            + schedule.stops()
            + schedule.trips.len()
            + weights.routes.len()
            + schedule.arrivals.len();
        let gathering = |kinds: &[Indicator]| {
            let is_needed = measures.iter().any(|measure| kinds.contains(&measure.indicator));
            is_needed.then(|| Gathering { masks: vec![0; size], used: Vec::new(), groups: Vec::new() })
        };
        let of_link = |(link, &length): (usize, &u32)| {
            (
                ordinary_beyond(&weights.links, link),
                f64::from(length) * 1e-5 * ordinary_beyond(&weights.kilometres, link),
            )
        };
        Self {
            weights,
            of_links: schedule.lengths.iter().enumerate().map(of_link).collect(),
            vehicles: gathering(&[Indicator::Bus]),
            stops: gathering(&[Indicator::Stop]),
            links: gathering(&[Indicator::Link, Indicator::Length, Indicator::Standard]),
            journeys: 0,
            hazards: Vec::new(),
            paths: PathSet::default(),
        }
    }

    pub fn gather(&mut self, search: &Search, journeys: &[Label]) {
        self.journeys = journeys.len();
        if let Some(vehicles) = &mut self.vehicles {
            let walks_and_links = self.of_links.len() as u32;
            for (journey, label) in journeys.iter().enumerate() {
                for (leg, before) in search.chain(label).zip(search.chain(label).skip(1)) {
                    match search.route(leg) {
                        NONE => vehicles.add(leg.alight, NONE, journey),
                        route if search.rules.lines_fail => vehicles.add(walks_and_links + route, route, journey),
                        // A rider who stays aboard is on the same vehicle.
                        _ if leg.boardings == before.boardings => {}
                        route => vehicles.add(walks_and_links + search.leg(leg).run, route, journey),
                    }
                }
            }
            vehicles.group(|route| (ordinary_beyond(&self.weights.routes, route), 0.0));
        }
        // With a window, a stop or link fails for one vehicle, and not for all.
        let (by_vehicle, beyond) = (search.rules.window > 0, (self.of_links.len() + search.schedule.stops()) as u32);
        let element = |place: u32, arrival: u32| if by_vehicle && arrival != NONE { beyond + arrival } else { place };
        for (journey, label) in journeys.iter().enumerate() {
            search.trace(label, |step| {
                if let Some(stops) = &mut self.stops {
                    stops.add(element(step.stop, step.arrival), step.stop, journey);
                }
                if let Some(links) = self.links.as_mut().filter(|_| step.link != NONE) {
                    links.add(element(step.link, step.arrival), step.link, journey);
                }
            });
        }
        self.stops.iter_mut().for_each(|stops| stops.group(|stop| (self.weights.stops[stop], 0.0)));
        self.links.iter_mut().for_each(|links| links.group(|link| self.of_links[link]));
    }

    /// As `solve`, without the degrees.
    pub fn reliability(&mut self, measure: Measure, distance: f64, control: &Control) -> Result<Option<f64>> {
        Ok(self.solve(measure, distance, control)?.map(|paths| paths.reliability))
    }

    /// For the journeys last gathered, whose ends are so many kilometres apart. None where it is undefined.
    pub fn solve(&mut self, measure: Measure, distance: f64, control: &Control) -> Result<Option<&PathSet>> {
        let (gathering, each, per_kilometre) = match measure.indicator {
            Indicator::Bus => (&self.vehicles, 1.0, 0.0),
            Indicator::Stop => (&self.stops, 1.0, 0.0),
            Indicator::Link => (&self.links, 1.0, 0.0),
            Indicator::Length => (&self.links, 0.0, 1.0),
            Indicator::Standard if distance > 0.0 => (&self.links, 0.0, 1.0 / distance),
            Indicator::Standard => return Ok(None),
        };
        let (rate, groups) = (-measure.p.ln(), gathering.iter().flat_map(|gathering| &gathering.groups));
        self.hazards.clear();
        self.hazards
            .extend(groups.map(|group| (group.mask, rate * (each * group.weight + per_kilometre * group.kilometres))));
        self.paths.solve(self.journeys, &self.hazards, control)?;
        Ok(Some(&self.paths))
    }
}

fn ordinary_beyond(weights: &[f64], at: usize) -> f64 {
    weights.get(at).copied().unwrap_or(1.0)
}
