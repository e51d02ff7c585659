//! The vehicles that a rider can change to after each arrival, worked out once for all origins.

use std::collections::HashMap;

use rayon::prelude::*;

use super::arrivals::{Arrival, Arrivals};
use super::connections::connections_from;
use super::feed::Walk;
use super::schedule::Schedule;
use super::{Length, Rules};
use crate::NONE;
use crate::ragged::Ragged;

/// A change, as seen from the vehicle left.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Catch {
    /// The next arrival of the vehicle caught, and the length from here to there.
    pub to: u32,
    pub length: Length,
}

/// A change, as seen from the vehicle caught.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Feeder {
    /// The arrival of the vehicle left.
    pub from: u32,
    /// Its place among the walks of `Changes`.
    walk: u32,
}

/// When a change is worth trying.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Use {
    Always,
    /// Only if it could not be made at the stop before.
    Repeat,
    /// Only if a closure touches the pattern left: it rejoins that pattern, or turns back.
    UnderClosure,
    /// Only without the waiting limit, which no later vehicle would keep either.
    WithoutLimit,
}

const USES: [Use; 4] = [Use::Always, Use::Repeat, Use::UnderClosure, Use::WithoutLimit];

#[derive(Debug, Default)]
pub(super) struct Changes {
    /// By use and arrival: the first vehicle of each pattern; with a window, some later ones too.
    catches: [Ragged<Catch>; USES.len()],
    feeders: [Ragged<Feeder>; USES.len()],
    /// The first stands for a change within a stop.
    walks: Vec<Walk>,
    /// Whether any may lead to an arrival in the second of the one before.
    pub take_no_time: bool,
}

impl Changes {
    pub fn new(schedule: &Schedule, arrivals: &Arrivals, rules: &Rules, skips_stops: bool) -> Self {
        let (mut changes, mut numbers) = (Self { walks: vec![Walk::default()], ..Self::default() }, HashMap::new());
        let slots = (0..schedule.slots.len() as u32).into_par_iter();
        let mut connections: Vec<_> = slots.map(|at| connections_from(schedule, rules, at, skips_stops)).collect();
        for connection in connections.iter_mut().flatten().filter(|one| one.walk.link != NONE) {
            connection.number = *numbers.entry(connection.walk).or_insert_with(|| {
                changes.walks.push(connection.walk);
                changes.walks.len() as u32 - 1
            });
        }
        // In stretches, so that little is held twice. For now a catch has the number of its walk in place of its length.
        for stretch in arrivals.all.chunks(1 << 16) {
            let of_part = |part: &[Arrival]| {
                let (mut rows, mut own) =
                    (<[Ragged<Catch>; USES.len()]>::default(), <[Vec<Catch>; USES.len()]>::default());
                for arrival in part {
                    for connection in &connections[arrival.slot as usize] {
                        connection.catches(schedule, rules, arrival.vehicle, |kind, caught| {
                            let to = arrivals.after(schedule, connection.own.board, caught);
                            own[kind as usize].extend(to.map(|to| Catch { to, length: connection.number }));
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
        changes.catches.par_iter_mut().zip(&mut changes.feeders).for_each(|(catches, feeders)| {
            let reversed = |(row, from): (_, u32)| {
                <[Catch]>::iter(row).map(move |catch| (catch.to, Feeder { from, walk: catch.length }))
            };
            *feeders = Ragged::grouped(arrivals.all.len(), catches.rows().zip(0..).flat_map(reversed));
            for catch in catches.items_mut() {
                catch.length =
                    changes.walks[catch.length as usize].length.saturating_add(arrivals.all[catch.to as usize].length);
            }
        });
        let is_instant = |one: &Arrival| one.time == schedule.departure(one.slot - 1, one.vehicle);
        let needs_no_time =
            connections.iter().flatten().any(|one| one.own.seconds == 0) || arrivals.all.iter().any(|one| one.goes_on);
        changes.take_no_time = needs_no_time && arrivals.all.iter().any(is_instant);
        changes
    }

    #[inline]
    pub fn catches(&self, kind: Use, arrival: u32) -> &[Catch] {
        self.catches[kind as usize].row(arrival)
    }

    #[inline]
    pub fn feeders(&self, kind: Use, arrival: u32) -> &[Feeder] {
        self.feeders[kind as usize].row(arrival)
    }

    #[inline]
    pub fn walk(&self, feeder: Feeder) -> Option<&Walk> {
        (feeder.walk > 0).then(|| &self.walks[feeder.walk as usize])
    }

    #[inline]
    pub fn walked(&self, feeder: Feeder) -> Length {
        self.walks[feeder.walk as usize].length
    }
}
