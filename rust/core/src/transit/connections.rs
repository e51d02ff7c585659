//! The changes between two calls of patterns, and which vehicles they catch.
//!
//! Where two lines share a trunk, a change at one stop mostly catches the very vehicle that a change at the stop
//! before would. That is the same journey, and the earlier change wins the tie. So it is a *repeat*, and need not be tried.

use super::feed::Walk;
use super::schedule::Schedule;
use super::transfers::Way;
use super::{Rules, Time};
use crate::NONE;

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

/// From one slot to another.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Transfer {
    alight: u32,
    pub board: u32,
    pub seconds: Time,
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Connection {
    pub own: Transfer,
    /// The same change at the stop before, where the two patterns come that way together.
    earlier: Option<Transfer>,
    turns_back: bool,
}

/// Whether a change leads on along the pattern just left, to a vehicle that is no earlier. Each end is a slot and a
/// vehicle.
#[inline]
pub(super) fn rejoins(schedule: &Schedule, left: (u32, u32), boarded: (u32, u32)) -> bool {
    let pattern = |slot: u32| schedule.slots[slot as usize].pattern;
    boarded.0 >= left.0 && boarded.1 >= left.1 && pattern(left.0) == pattern(boarded.0)
}

pub(super) fn connections_from(
    schedule: &Schedule,
    rules: &Rules,
    at: u32,
    skips_stops: bool,
) -> Vec<(Connection, Walk)> {
    let (slots, slot) = (&schedule.slots, &schedule.slots[at as usize]);
    if slot.link == NONE {
        return Vec::new();
    }
    let before = &slots[at as usize - 1];
    // A rider may not alight at a stop for the second time, and one who has stayed aboard came there on another run.
    let may_have_changed = before.visited == 0 && !(before.link == NONE && schedule.pattern(slot).is_continuation);
    let connection = |way: &Way, board: u32| {
        let (next, is_within) = (slots[board as usize + 1].stop, way.walk.link == NONE);
        let turns_back = next == before.stop;
        if board == at
            || next == slot.stop
            || (turns_back && !skips_stops)
            || (!is_within && way.walk.to == before.stop)
        {
            return None;
        }
        let own = Transfer::new(schedule, at, way, board);
        // A limit on the total wait can tell two such journeys apart.
        let is_alongside = is_within
            && slots[board as usize].link == slot.link
            && may_have_changed
            && rules.max_total_wait >= rules.max_duration;
        let earlier = is_alongside
            .then(|| Transfer::new(schedule, at - 1, &schedule.transfers.ways.row(before.stop)[0], board - 1));
        // A later wait may move the rider to any later vehicle.
        let earlier = earlier.filter(|earlier| !rules.exact || earlier.covers(&own, schedule, rules));
        Some((Connection { own, earlier, turns_back }, Walk { duration: own.seconds, ..way.walk }))
    };
    let ways = schedule.transfers.ways.row(slot.stop).iter();
    ways.flat_map(|way| schedule.boardings.row(way.walk.to).iter().filter_map(|&board| connection(way, board)))
        .collect()
}

impl Connection {
    /// Visits each vehicle that is worth catching from this one.
    #[inline]
    pub fn catches(&self, schedule: &Schedule, rules: &Rules, vehicle: u32, mut visit: impl FnMut(Use, u32)) {
        let Transfer { alight, board, .. } = self.own;
        let is_closed_way = |caught| self.turns_back || rejoins(schedule, (alight, vehicle), (board, caught));
        for (caught, wait) in self.own.tried(schedule, rules, vehicle) {
            let is_same = |(one, own)| one == caught && (own <= rules.max_wait || wait > rules.max_wait);
            let is_repeat = self.earlier.is_some_and(|earlier| earlier.tried(schedule, rules, vehicle).any(is_same))
                && (rules.tries_repeats() || !self.may_shorten_a_wait(schedule, rules, vehicle, caught));
            let kind = |other| match other {
                _ if is_closed_way(other) => Use::UnderClosure,
                _ if is_repeat && other == caught => Use::Repeat,
                _ => Use::Always,
            };
            if wait <= rules.max_wait {
                visit(kind(caught), caught);
                continue;
            }
            // The rider must have come by a later vehicle. Which one is possible depends on the journey.
            let mut is_possible = false;
            for later in self.own.after_later(schedule, rules, vehicle).take(if rules.exact { usize::MAX } else { 1 }) {
                is_possible |= later == caught;
                visit(kind(later), later);
            }
            if !is_possible && !is_closed_way(caught) {
                visit(Use::WithoutLimit, caught);
            }
        }
    }

    /// Whether a rider who boards this vehicle at the stop before might not have waited there for the one caught.
    fn may_shorten_a_wait(&self, schedule: &Schedule, rules: &Rules, vehicle: u32, caught: u32) -> bool {
        let missed =
            vehicle.checked_sub(1).map(|missed| schedule.departure(self.own.alight - 1, missed) - self.own.seconds);
        let since = missed.map_or(rules.departure, |time| time.max(rules.departure));
        schedule.departure(self.own.board - 1, caught) - since > rules.max_wait
    }
}

impl Transfer {
    fn new(schedule: &Schedule, alight: u32, way: &Way, board: u32) -> Self {
        let [from, to] = [alight, board].map(|slot| schedule.end(&schedule.slots[slot as usize]));
        Self { alight, board, seconds: schedule.transfers.seconds(way, from, to) }
    }

    fn vehicles(&self, schedule: &Schedule) -> u32 {
        schedule.slots[self.alight as usize].vehicles
    }

    /// The vehicles that a rider on this one can catch, each with the wait.
    #[inline]
    fn onward(self, schedule: &Schedule, vehicle: u32) -> impl Iterator<Item = (u32, Time)> {
        let (arrival, may_alight) = schedule.arrivals[schedule.event(self.alight, vehicle)];
        let ready = if may_alight { arrival.saturating_add(self.seconds) } else { Time::MAX };
        schedule.leaving(self.board, ready).map(move |(next, leaves)| (next, leaves - arrival))
    }

    fn in_time(self, schedule: &Schedule, rules: &Rules, vehicle: u32) -> impl Iterator<Item = u32> {
        self.onward(schedule, vehicle).take_while(|&(_, wait)| wait <= rules.max_wait).map(|(next, _)| next)
    }

    /// The first; and with a window, those within it that the rider's next vehicle would miss. So a frequent leg
    /// gives as many journeys after a rare one as before it.
    #[inline]
    fn tried(self, schedule: &Schedule, rules: &Rules, vehicle: u32) -> impl Iterator<Item = (u32, Time)> {
        let is_followed = rules.window > 0 && vehicle + 1 < self.vehicles(schedule);
        let by_next =
            is_followed.then(|| self.onward(schedule, vehicle + 1).next()).flatten().map_or(NONE, |(next, _)| next);
        let longest =
            if rules.window > 0 { rules.max_wait.min(self.seconds.saturating_add(rules.window - 1)) } else { -1 };
        let is_tried = move |&(at, (next, wait)): &(usize, (u32, Time))| at == 0 || (next < by_next && wait <= longest);
        self.onward(schedule, vehicle).enumerate().take_while(is_tried).map(|(_, caught)| caught)
    }

    /// The vehicles that can be caught within the waiting limit from a later vehicle than this, in order.
    fn after_later(self, schedule: &Schedule, rules: &Rules, vehicle: u32) -> impl Iterator<Item = u32> {
        let mut known = None;
        let caught = (vehicle + 1..self.vehicles(schedule)).flat_map(move |later| self.in_time(schedule, rules, later));
        caught.filter(move |&next| known < Some(next) && known.replace(next) != Some(next))
    }

    /// Whether this joins every two vehicles within the waiting limit that the other does.
    fn covers(self, other: &Self, schedule: &Schedule, rules: &Rules) -> bool {
        (0..self.vehicles(schedule)).all(|vehicle| {
            let mut own = self.in_time(schedule, rules, vehicle);
            other.in_time(schedule, rules, vehicle).all(|next| own.any(|one| one == next))
        })
    }
}
