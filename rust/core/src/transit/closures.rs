//! What closing stops, links or routes does to the journeys from one origin.
//!
//! A closure only takes journeys away, so a pair whose journeys it does not touch keeps them. The search is run
//! again for the other pairs alone, and aimed at those from the start.

use super::closed::Closure;
use super::elements::{Elements, Measure, Weights};
use super::search::Search;
use super::{Rules, Time, Timetable};
use crate::control::Control;
use crate::ragged::Ragged;
use crate::{NONE, Result};

/// Weighted sums over pairs: the connected, those with a reliability, that reliability, the cut, those whose first
/// journey arrives later, the seconds by which it does, and the boardings that it gains.
pub const EFFECT_VALUES: usize = 7;
pub type Effect = [f64; EFFECT_VALUES];

/// A connected pair.
#[derive(Debug, Clone, Copy)]
struct Service {
    reliability: Option<f64>,
    /// Of the first journey.
    arrival: Time,
    boardings: u32,
    /// Of the last, if there are k.
    most_boardings: Option<u32>,
}

pub struct Closer<'a> {
    search: Search<'a>,
    elements: Elements<'a>,
    measure: Measure,
    closures: &'a [Closure],
    /// The closures that hold each stop, link and route.
    by_stop: Ragged<u32>,
    by_link: Ragged<u32>,
    by_route: Ragged<u32>,
}

impl<'a> Closer<'a> {
    pub fn new(
        timetable: &'a Timetable,
        rules: Rules,
        measure: Measure,
        weights: &'a Weights,
        closures: &'a [Closure],
    ) -> Self {
        let search = Search::new(timetable, rules);
        let holding = |size: usize, part: fn(&Closure) -> &Vec<u32>| {
            Ragged::grouped(
                size,
                closures.iter().zip(0..).flat_map(|(closure, at)| part(closure).iter().map(move |&item| (item, at))),
            )
        };
        Self {
            elements: Elements::new(&search, &[measure], weights),
            by_stop: holding(timetable.stops(), |closure| &closure.stops),
            by_link: holding(timetable.schedule.lengths.len(), |closure| &closure.links),
            by_route: holding(weights.routes.len(), |closure| &closure.routes),
            search,
            measure,
            closures,
        }
    }

    /// The sums with nothing closed, and then what each closure adds to them. `demand` weighs each destination.
    pub fn effects(&mut self, origin: u32, demand: &[f64], control: &Control) -> Result<Vec<Effect>> {
        let mut effects = vec![Effect::default(); self.closures.len() + 1];
        let destinations: Vec<u32> = (0..demand.len() as u32).filter(|&stop| demand[stop as usize] > 0.0).collect();
        if destinations.is_empty() {
            return Ok(effects);
        }
        self.search.close(&Closure::default());
        self.search.run(origin, control)?;
        let (mut before, mut touched) = (vec![None; demand.len()], vec![Vec::new(); self.closures.len()]);
        for stop in destinations {
            before[stop as usize] = self.service(origin, stop, control)?;
            add(&mut effects[0], demand[stop as usize], None, before[stop as usize]);
            self.note_closures(stop, &mut touched);
        }
        for ((closure, stops), effect) in self.closures.iter().zip(touched).zip(&mut effects[1..]) {
            let mut record = |stop: u32, after| add(effect, demand[stop as usize], before[stop as usize], after);
            let (lost, open): (Vec<u32>, Vec<u32>) =
                stops.into_iter().partition(|stop| closure.stops.contains(stop) || closure.stops.contains(&origin));
            lost.into_iter().for_each(|stop| record(stop, None));
            let rides = open.iter().filter_map(|&stop| before[stop as usize]?.most_boardings).max();
            self.search_again(origin, closure, open, rides, &mut record, control)?;
        }
        Ok(effects)
    }

    /// Tries so many rides first: the fewer are allowed, the narrower the search.
    fn search_again(
        &mut self,
        origin: u32,
        closure: &Closure,
        mut stops: Vec<u32>,
        rides: Option<u32>,
        mut record: impl FnMut(u32, Option<Service>),
        control: &Control,
    ) -> Result<()> {
        let Rules { k, max_boardings, arrival_first, .. } = self.search.rules;
        let hopeful = rides.into_iter().flat_map(|rides| [rides, rides + 1]);
        for rides in hopeful.filter(|&rides| rides < max_boardings && !arrival_first).chain([max_boardings]) {
            if stops.is_empty() {
                break;
            }
            self.search.close(closure);
            self.search.run_for(origin, |stop| stops.binary_search(&stop).is_ok(), rides, rides, control)?;
            let is_done = |&stop: &u32| rides == max_boardings || self.search.journeys(stop).len() == k;
            let done: Vec<u32>;
            (done, stops) = stops.into_iter().partition(is_done);
            for stop in done {
                record(stop, self.service(origin, stop, control)?);
            }
        }
        Ok(())
    }

    fn service(&mut self, origin: u32, stop: u32, control: &Control) -> Result<Option<Service>> {
        let journeys = self.search.journeys(stop);
        let Some(first) = journeys.first() else { return Ok(None) };
        self.elements.gather(&self.search, journeys);
        let paths = self.elements.solve(self.measure, self.search.schedule.kilometres(origin, stop), control)?;
        Ok(Some(Service {
            reliability: paths.map(|paths| paths.reliability),
            arrival: first.arrival,
            boardings: first.boardings,
            most_boardings: journeys.get(self.search.rules.k - 1).map(|last| last.boardings),
        }))
    }

    /// Adds the stop to the list of each closure that touches one of its journeys.
    fn note_closures(&self, stop: u32, touched: &mut [Vec<u32>]) {
        let mut note = |by: &Ragged<u32>, item: u32| {
            for &closure in if item == NONE { &[] } else { by.row(item) } {
                let stops = &mut touched[closure as usize];
                stops.extend((stops.last() != Some(&stop)).then_some(stop));
            }
        };
        for label in self.search.journeys(stop) {
            self.search.chain(label).for_each(|leg| note(&self.by_route, self.search.route(leg)));
            self.search.trace(label, |step| {
                note(&self.by_stop, step.stop);
                note(&self.by_link, step.link);
            });
        }
    }
}

/// Adds the change of one pair.
fn add(effect: &mut Effect, weight: f64, before: Option<Service>, after: Option<Service>) {
    let level = |service: Option<Service>| {
        let reliability = service.and_then(|service| service.reliability);
        [f64::from(service.is_some()), f64::from(reliability.is_some()), reliability.unwrap_or(0.0)]
    };
    let (old, new) = (level(before), level(after));
    let (later, boardings) = before.zip(after).map_or((0, 0), |(before, after)| {
        ((after.arrival - before.arrival).max(0), after.boardings.saturating_sub(before.boardings))
    });
    let is_cut = before.is_some() && after.is_none();
    let changes = [
        new[0] - old[0],
        new[1] - old[1],
        new[2] - old[2],
        is_cut.into(),
        (later > 0).into(),
        later.into(),
        boardings.into(),
    ];
    effect.iter_mut().zip(changes).for_each(|(sum, change)| *sum += weight * change);
}
