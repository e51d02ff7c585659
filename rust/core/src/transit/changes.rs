//! The vehicles that a rider can change to after each arrival, worked out once for all origins.

use std::collections::HashMap;
use std::sync::OnceLock;

use rayon::prelude::*;

use super::Rules;
use super::arrivals::{Arrival, Arrivals};
use super::connections::{Use, connections_from};
use super::feed::Walk;
use super::schedule::Schedule;
use crate::NONE;
use crate::ragged::Ragged;

/// A change, as seen from one of its two vehicles.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Change {
    /// The next arrival of the vehicle caught, or the arrival of the vehicle left.
    pub place: u32,
    /// Its place among the walks of `Changes`.
    walk: u32,
}

const USES: [Use; 4] = [Use::Always, Use::Repeat, Use::UnderClosure, Use::WithoutLimit];

#[derive(Debug, Default)]
pub(super) struct Changes {
    /// By use and arrival: the first vehicle of each pattern; with a window, some later ones too.
    catches: [Ragged<Change>; USES.len()],
    /// The same from the other end. They take much memory, and are made when first needed.
    feeders: [OnceLock<Ragged<Change>>; USES.len()],
    /// The first stands for a change within a stop.
    walks: Vec<Walk>,
    /// Whether any may lead to an arrival in the second of the one before.
    pub take_no_time: bool,
}

impl Changes {
    pub fn new(schedule: &Schedule, arrivals: &Arrivals, rules: &Rules, skips_stops: bool) -> Self {
        let (mut changes, mut numbers) = (Self { walks: vec![Walk::default()], ..Self::default() }, HashMap::new());
        let mut connections = Ragged::default();
        // Both in stretches, so that little is held twice.
        for stretch in (0..schedule.slots.len() as u32).collect::<Vec<_>>().chunks(1 << 12) {
            let found: Vec<_> =
                stretch.par_iter().map(|&at| connections_from(schedule, rules, at, skips_stops)).collect();
            let mut number = |walk: Walk| {
                *numbers.entry(walk).or_insert_with(|| {
                    changes.walks.push(walk);
                    changes.walks.len() as u32 - 1
                })
            };
            for own in found {
                connections.push_all(
                    own.into_iter().map(|(one, walk)| (one, if walk.link == NONE { 0 } else { number(walk) })),
                );
            }
        }
        for stretch in arrivals.all.chunks(1 << 16) {
            let of_part = |part: &[Arrival]| {
                let (mut rows, mut own) = <([Ragged<Change>; USES.len()], [Vec<Change>; USES.len()])>::default();
                for arrival in part {
                    for &(connection, walk) in connections.row(arrival.slot) {
                        connection.catches(schedule, rules, arrival.vehicle, |kind, caught| {
                            let place = arrivals.after(schedule, connection.own.board, caught);
                            own[kind as usize].extend(place.map(|place| Change { place, walk }));
                        });
                    }
                    rows.iter_mut().zip(&mut own).for_each(|(rows, own)| rows.push_all(own.drain(..)));
                }
                rows
            };
            for part in stretch.par_chunks(1 << 10).map(of_part).collect::<Vec<_>>() {
                changes.catches.iter_mut().zip(part).for_each(|(all, own)| own.rows().for_each(|row| all.push(row)));
            }
        }
        let is_instant = |one: &Arrival| one.time == schedule.departure(one.slot - 1, one.vehicle);
        let needs_no_time = connections.rows().flatten().any(|(one, _)| one.own.seconds == 0)
            || arrivals.all.iter().any(|one| one.goes_on);
        changes.take_no_time = needs_no_time && arrivals.all.iter().any(is_instant);
        changes
    }

    #[inline]
    pub fn catches(&self, kind: Use, arrival: u32) -> &[Change] {
        self.catches[kind as usize].row(arrival)
    }

    #[inline]
    pub fn feeders(&self, kind: Use, arrival: u32) -> &[Change] {
        let reversed = || {
            let catches = &self.catches[kind as usize];
            let of_row =
                |(row, place): (_, u32)| <[Change]>::iter(row).map(move |&one| (one.place, Change { place, ..one }));
            Ragged::grouped(catches.len(), catches.rows().zip(0..).flat_map(of_row))
        };
        self.feeders[kind as usize].get_or_init(reversed).row(arrival)
    }

    #[inline]
    pub fn walk(&self, change: Change) -> Option<&Walk> {
        (change.walk > 0).then(|| &self.walks[change.walk as usize])
    }

    #[inline]
    pub fn walked(&self, change: Change) -> u64 {
        if self.walks.len() == 1 { 0 } else { self.walks[change.walk as usize].length.into() }
    }
}
