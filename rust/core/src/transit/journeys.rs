//! Reads a journey back from its last label.

use super::label::Label;
use super::labels::stops_of;
use super::search::Search;
use super::{Length, Time};
use crate::NONE;

#[derive(Debug, Clone, Copy)]
pub struct Leg {
    /// `NONE` for a walk.
    pub run: u32,
    pub from: u32,
    pub to: u32,
    pub departure: Time,
    pub arrival: Time,
}

#[derive(Debug)]
pub struct Journey {
    pub boardings: u32,
    pub length: Length,
    pub stops: Vec<u32>,
    pub legs: Vec<Leg>,
}

impl Search<'_> {
    /// The last leg of a journey that has one.
    fn leg(&self, label: &Label) -> Leg {
        let before = &self.riders.labels.all[label.parent as usize];
        let (run, departure) = self.schedule.slots.get(label.board as usize).map_or((NONE, before.arrival), |slot| {
            let runs = &self.schedule.patterns[slot.pattern as usize].runs;
            (runs[label.vehicle as usize], self.schedule.departures[(slot.times + label.vehicle) as usize].0)
        });
        Leg { run, from: before.stop, to: label.stop, departure, arrival: label.arrival }
    }

    /// That of the last leg, or `NONE` for a walk.
    pub(super) fn route(&self, label: &Label) -> u32 {
        self.schedule
            .slots
            .get(label.board as usize)
            .map_or(NONE, |slot| self.schedule.patterns[slot.pattern as usize].route)
    }

    /// The journeys to a stop, in order.
    pub fn describe(&self, stop: u32) -> impl Iterator<Item = Journey> {
        self.journeys(stop).iter().map(|label| {
            let mut legs: Vec<_> = self
                .riders
                .labels
                .chain(label)
                .filter(|label| label.parent != NONE)
                .map(|label| self.leg(label))
                .collect();
            let mut stops: Vec<_> = self
                .riders
                .labels
                .chain(label)
                .flat_map(|leg| stops_of(self.schedule, leg).iter().rev())
                .copied()
                .collect();
            stops.reverse();
            legs.reverse();
            Journey { boardings: label.boardings, length: label.length, stops, legs }
        })
    }
}
