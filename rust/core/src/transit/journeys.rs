//! Reads a journey back from its last label.

use super::label::Label;
use super::rides::Ride;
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

/// A stop on a journey.
#[derive(Debug, Clone, Copy)]
pub(super) struct Step {
    pub stop: u32,
    /// The link or walk into it; `NONE` for the origin.
    pub link: u32,
    /// The vehicle's arrival, or `NONE`.
    pub arrival: u32,
}

impl Search<'_> {
    /// The label and those before it, back to the start.
    pub(super) fn chain<'b>(&'b self, label: &'b Label) -> impl Iterator<Item = &'b Label> {
        std::iter::successors(Some(label), |label| self.labels.get(label.parent as usize))
    }

    /// Replaces `rides` with those of a journey, in order.
    pub(super) fn rides_of(&self, label: &Label, rides: &mut Vec<Ride>) {
        rides.clear();
        for leg in self.chain(label).filter(|leg| leg.board != NONE) {
            let stays = leg.boardings == self.labels[leg.parent as usize].boardings;
            rides.push(Ride { stays, ..Ride::new(leg.board, leg.alight, leg.vehicle) });
        }
        rides.reverse();
    }

    /// Visits each stop of a journey from the last.
    #[inline]
    pub(super) fn trace(&self, label: &Label, mut visit: impl FnMut(Step)) {
        for label in self.chain(label) {
            if label.board == NONE {
                visit(Step { stop: label.stop, link: label.alight, arrival: NONE });
                continue;
            }
            for at in (label.board + 1..=label.alight).rev() {
                let slot = &self.schedule.slots[at as usize];
                visit(Step { stop: slot.stop, link: slot.link, arrival: slot.times + label.vehicle });
            }
        }
    }

    /// The last leg of a journey that has one.
    pub(super) fn leg(&self, label: &Label) -> Leg {
        let before = &self.labels[label.parent as usize];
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
            let mut legs: Vec<_> =
                self.chain(label).filter(|label| label.parent != NONE).map(|label| self.leg(label)).collect();
            let mut stops = Vec::new();
            self.trace(label, |step| stops.push(step.stop));
            stops.reverse();
            legs.reverse();
            Journey { boardings: label.boardings, length: label.length, stops, legs }
        })
    }
}
