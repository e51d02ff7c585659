//! The backward pass: the riders aboard at an arrival, from the cheapest, each found only when it is asked for.
//!
//! It is a recursive enumeration of the k shortest paths. The riders at an arrival come from the arrival before,
//! or from those of other vehicles. Each such source waits with a bound on the cost of its next rider, at first from
//! `bounds`, and only the cheapest is asked. A rider who would come back to a stop is passed over.
//!
//! The default search is approximate in that an arrival keeps one rider for each sequence of stops, and only so many.

use super::arrivals::Arrival;
use super::bounds::{BOARDING, Bounds, Cost, UNREACHED, boardings_of, cost, most_with};
use super::changes::Change;
use super::closed::Closed;
use super::connections::Use;
use super::label::Label;
use super::labels::Labels;
use super::schedule::Schedule;
use super::{Length, Rules, Time, Timetable};
use crate::NONE;

/// An arrival lists so many riders beyond k, since some of them cannot go on.
const SPARE_ROOM: u32 = 3;
/// A source may look for its next rider this far beyond the next best source, which saves asking it again at once.
const SLACK: Cost = 100_000;

/// A rider in the list of an arrival.
#[derive(Debug, Clone, Copy)]
struct Entry {
    cost: Cost,
    identity: u64,
    rider: u32,
    next: u32,
}

/// An arrival that has been asked for riders.
#[derive(Debug, Clone, Copy)]
struct Node {
    first: u32,
    last: u32,
    /// How many more it may list.
    room: u32,
    /// The last entry of the arrival before that has been looked at.
    ridden: u32,
    /// Bounds on the next rider from there, and on the next who gets on.
    riding: Cost,
    boarding: Cost,
    /// Those of its sources that are not spent. They are listed when first needed.
    sources: Option<(u32, u32)>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Step {
    Start,
    StayAboard,
    Change(Change),
    Repeat(Change),
}

/// Where riders come from who get on.
#[derive(Debug, Clone, Copy)]
struct Source {
    /// Of its next rider here: exact if that is ready, and otherwise a bound.
    cost: Cost,
    is_ready: bool,
    step: Step,
    /// Its arrival, and the entry there that is ready or was taken last. For a start, the label.
    from: u32,
    entry: u32,
    /// What the step adds to a cost.
    added: Cost,
}

#[derive(Debug)]
pub(super) struct Riders<'a> {
    timetable: &'a Timetable,
    schedule: &'a Schedule,
    rules: Rules,
    pub closed: Closed<'a>,
    pub bounds: Bounds,
    pub labels: Labels<'a>,
    /// Each with the hash that it would have at the end of its line, and as `alight` the first slot that it cannot get to.
    riders: Vec<Label>,
    /// The arrivals of the first rides, in order, each with the label before it.
    starts: Vec<(u32, u32)>,
    /// By arrival, and the arrivals that have one.
    node_of: Vec<u32>,
    asked: Vec<u32>,
    nodes: Vec<Node>,
    sources: Vec<Source>,
    entries: Vec<Entry>,
    /// The work done for this origin, and that at which to give up.
    pub steps: u64,
    pub max_steps: u64,
}

impl<'a> Riders<'a> {
    pub fn new(timetable: &'a Timetable, rules: Rules) -> Self {
        let schedule = &timetable.schedule;
        Self {
            timetable,
            schedule,
            rules,
            closed: Closed::nothing(schedule),
            bounds: Bounds::default(),
            labels: Labels::new(schedule, rules),
            riders: Vec::new(),
            starts: Vec::new(),
            node_of: vec![NONE; timetable.arrivals.all.len()],
            asked: Vec::new(),
            nodes: Vec::new(),
            sources: Vec::new(),
            entries: Vec::new(),
            steps: 0,
            max_steps: u64::MAX,
        }
    }

    /// Forgets all riders, and makes the forward pass up to a time.
    pub fn start(&mut self, origin: u32, until: Time) {
        let (Timetable { schedule, arrivals, .. }, rules) = (self.timetable, self.rules);
        self.asked.drain(..).for_each(|place| self.node_of[place as usize] = NONE);
        self.labels.clear();
        self.riders.clear();
        self.starts.clear();
        self.nodes.clear();
        self.sources.clear();
        self.entries.clear();
        self.steps = 0;
        let start = Label::start(origin, rules.departure);
        let walks =
            schedule.transfers.first_walks.row(origin).iter().filter(|walk| !self.closed.stops[walk.to as usize]);
        for walk in [None].into_iter().chain(walks.map(Some)) {
            let label = self.labels.all.len() as u32;
            self.labels.all.push(walk.map_or(start, |walk| start.walked(0, walk)));
            let rides = schedule.rides_after(origin, walk, &rules);
            self.starts
                .extend(rides.filter_map(|(board, vehicle)| Some((arrivals.after(schedule, board, vehicle)?, label))));
        }
        self.starts.sort_unstable();
        let mut bounds = std::mem::take(&mut self.bounds);
        let starts = self.starts.iter().map(|&(place, label)| (place, cost(1, self.labels.all[label as usize].length)));
        bounds.fill(self.timetable, &rules, &self.closed, origin, starts, until);
        self.bounds = bounds;
    }

    fn cost_of_start(&self, place: u32, label: u32) -> Cost {
        cost(1, self.arrival(place).length) + u64::from(self.labels.all[label as usize].length)
    }

    #[inline]
    fn arrival(&self, place: u32) -> &'a Arrival {
        &self.timetable.arrivals.all[place as usize]
    }

    pub fn listed(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    pub fn cost_of(&self, entry: u32) -> Cost {
        self.entries[entry as usize].cost
    }

    /// The entry of an arrival after this one, or after `NONE` its first. If that is not known and would cost more than
    /// the limit, a bound on its cost.
    #[inline]
    pub fn next(&mut self, place: u32, after: u32, limit: Cost) -> Result<u32, Cost> {
        let node = match self.node_of[place as usize] {
            NONE => self.add_node(place),
            node => node as usize,
        };
        let Node { first, room, riding, boarding, .. } = self.nodes[node];
        match self.entries.get(after as usize).map_or(first, |entry| entry.next) {
            NONE if room == 0 => Err(UNREACHED),
            NONE if riding.min(boarding) > limit => Err(riding.min(boarding)),
            NONE => {
                // With no room for now, a circle of changes that take no time cannot lead back into it.
                self.nodes[node].room = 0;
                let found = self.find(node, place, limit);
                self.nodes[node].room = room - u32::from(found.is_ok());
                found
            }
            known => Ok(known),
        }
    }

    #[inline]
    fn add_node(&mut self, place: u32) -> usize {
        let Arrival { before, length, .. } = *self.arrival(place);
        let riding = self.bounds.aboard.get(before as usize).map_or(UNREACHED, |cost| cost + u64::from(length));
        let room = if self.rules.exact { NONE } else { self.rules.k as u32 + SPARE_ROOM };
        let boarding = self.bounds.boarding[place as usize] + u64::from(length);
        self.nodes.push(Node { first: NONE, last: NONE, room, ridden: NONE, riding, boarding, sources: None });
        self.asked.push(place);
        self.node_of[place as usize] = self.nodes.len() as u32 - 1;
        self.nodes.len() - 1
    }

    fn find(&mut self, node: usize, place: u32, limit: Cost) -> Result<u32, Cost> {
        let arrival = self.arrival(place);
        loop {
            self.steps += 1;
            let Node { ridden, riding, boarding, .. } = self.nodes[node];
            let least = riding.min(boarding);
            if least > limit || self.steps > self.max_steps {
                return Err(least);
            }
            // No source is asked beyond its present boardings, nor far beyond the next best.
            let within = |rival: Cost| limit.min(most_with(boardings_of(least))).min(rival + SLACK);
            let entry = if riding <= boarding {
                let length = u64::from(arrival.length);
                let found = self.next(arrival.before, ridden, within(boarding) - length);
                let cost = found.map_or_else(|bound| bound, |entry| self.cost_of(entry)) + length;
                self.nodes[node].riding = cost;
                let Some(at) = found.ok().filter(|_| cost <= boarding.min(limit)) else { continue };
                let entry = Entry { cost, ..self.entries[at as usize] };
                let Label { parent, alight, .. } = self.riders[entry.rider as usize];
                let gets_here = alight > arrival.slot && self.is_new(node, entry.identity);
                let winner = (gets_here && cost == boarding).then(|| self.get_on(node, place, cost, Some(parent)));
                winner.flatten().or_else(|| {
                    self.nodes[node].ridden = at;
                    gets_here.then_some(entry)
                })
            } else {
                self.get_on(node, place, within(riding).min(riding - 1), None)
            };
            if let Some(entry) = entry {
                let (node, at) = (&mut self.nodes[node], self.entries.len() as u32);
                *self.entries.get_mut(node.last as usize).map_or(&mut node.first, |last| &mut last.next) = at;
                node.last = at;
                self.entries.push(Entry { next: NONE, ..entry });
                return Ok(at);
            }
        }
    }

    /// The next rider who gets on, within the limit. With a rival of just that cost, it must win the tie against
    /// the journey before the rival's ride.
    #[inline(never)]
    fn get_on(&mut self, node: usize, place: u32, limit: Cost, rival: Option<u32>) -> Option<Entry> {
        let (start, mut end) = self.nodes[node].sources.unwrap_or_else(|| self.add_sources(place));
        let (mut entry, mut least) = (None, UNREACHED);
        while let Some((at, second)) = self.cheapest(start as usize, end as usize) {
            let mut source = self.sources[at];
            least = source.cost;
            let loses =
                |rival: u32| self.labels.compare(&self.before(&source), &self.labels.all[rival as usize]).is_ge();
            if least > limit || self.steps > self.max_steps || (source.is_ready && rival.is_some_and(loses)) {
                break;
            }
            self.steps += 1;
            if std::mem::take(&mut source.is_ready) {
                entry = self.take(node, place, &source);
                source.cost = if source.step == Step::Start { UNREACHED } else { source.cost };
            } else {
                let found = self.next(source.from, source.entry, limit.min(second + SLACK) - source.added);
                source.cost = found.map_or_else(|bound| bound, |entry| self.cost_of(entry)) + source.added;
                (source.is_ready, source.entry) = (found.is_ok(), found.unwrap_or(source.entry));
            }
            self.sources[at] = source;
            if source.cost > most_with(self.rules.max_boardings) {
                end -= 1;
                self.sources.swap(at, end as usize);
            }
            least = source.cost.min(second);
            if entry.is_some() {
                break;
            }
        }
        (self.nodes[node].sources, self.nodes[node].boarding) = (Some((start, end)), least);
        entry
    }

    fn add_sources(&mut self, place: u32) -> (u32, u32) {
        let (Timetable { schedule, arrivals, changes }, arrival) = (self.timetable, self.arrival(place));
        let (start, length, most) =
            (self.sources.len() as u32, u64::from(arrival.length), most_with(self.rules.max_boardings));
        let (closed, aboard, mut sources) = (&self.closed, &self.bounds.aboard, std::mem::take(&mut self.sources));
        let mut add = |step, from: u32, added: Cost| {
            let cost = aboard[from as usize] + added;
            sources.extend((cost <= most).then_some(Source { cost, is_ready: false, step, from, entry: NONE, added }));
        };
        if arrival.before == NONE && schedule.slots[arrival.slot as usize - 1].link == NONE {
            let stays = arrivals.stays_before.row(schedule.run(arrival.slot, arrival.vehicle));
            stays.iter().for_each(|&from| add(Step::StayAboard, from, length));
        }
        let stop = schedule.stop(arrival.slot - 1);
        let mut change = |step, feeder: Change| {
            if !closed.is_any()
                || !(closed.stops[stop] || closed.stops[arrivals.all[feeder.place as usize].stop as usize])
            {
                add(step, feeder.place, BOARDING + length + changes.walked(feeder));
            }
        };
        changes.feeders(Use::Always, place).iter().for_each(|&feeder| change(Step::Change(feeder), feeder));
        if self.rules.tries_repeats() || closed.next_stops[stop] {
            changes.feeders(Use::Repeat, place).iter().for_each(|&feeder| change(Step::Repeat(feeder), feeder));
        }
        if closed.is_any() {
            let called_for = changes
                .feeders(Use::UnderClosure, place)
                .iter()
                .filter(|one| closed.calls_for(self.timetable, one.place, place));
            called_for.for_each(|&feeder| change(Step::Change(feeder), feeder));
        }
        if self.bounds.boarding[place as usize] < 2 * BOARDING {
            let rest = &self.starts[self.starts.partition_point(|&(one, _)| one < place)..];
            for &(_, label) in rest.iter().take_while(|&&(one, _)| one == place) {
                let cost = self.cost_of_start(place, label);
                sources.push(Source { cost, is_ready: true, step: Step::Start, from: NONE, entry: label, added: 0 });
            }
        }
        self.sources = sources;
        (start, self.sources.len() as u32)
    }

    /// And the cost of the next. Among equals, one that is not ready comes first, since it may win the tie.
    #[inline]
    fn cheapest(&self, start: usize, end: usize) -> Option<(usize, Cost)> {
        let sources = &self.sources[start..end];
        let (mut best, mut least, mut second) = (0, 2 * UNREACHED, 2 * UNREACHED);
        for (at, source) in sources.iter().enumerate() {
            let key = source.cost << 1 | u64::from(source.is_ready);
            second = second.min(key.max(least));
            (best, least) = if key < least { (at, key) } else { (best, least) };
        }
        if sources.get(best)?.is_ready && second == least {
            let equals = (best..sources.len()).filter(|&at| sources[at].cost == least >> 1);
            best = equals.min_by(|&one, &other| {
                self.labels.compare(&self.before(&sources[one]), &self.before(&sources[other]))
            })?;
        }
        Some((start + best, second >> 1))
    }

    /// The journey so far of the rider whom a source has ready.
    #[inline]
    fn before(&self, source: &Source) -> Label {
        if source.step == Step::Start {
            self.labels.all[source.entry as usize]
        } else {
            self.alighted(source.entry, source.from)
        }
    }

    /// The journey of an entry, if it ends at its arrival.
    #[inline]
    pub fn alighted(&self, entry: u32, place: u32) -> Label {
        let (Entry { cost, rider, .. }, arrival) = (self.entries[entry as usize], self.arrival(place));
        let (rider, length) = (&self.riders[rider as usize], (cost % BOARDING).min(Length::MAX.into()) as Length);
        let hash = rider.hash.wrapping_sub(self.schedule.slots[arrival.slot as usize].hash_ahead);
        Label { hash, length, stop: arrival.stop, alight: arrival.slot, arrival: arrival.time, ..*rider }
    }

    /// The rider whom a source has ready, unless it is inadmissible or counts as one that is listed.
    #[inline]
    fn take(&mut self, node: usize, place: u32, source: &Source) -> Option<Entry> {
        let (known, arrival) = (self.labels.all.len(), self.arrival(place));
        let Some(rider) = self.board(node, arrival.slot - 1, arrival.vehicle, source) else {
            self.labels.all.truncate(known);
            return None;
        };
        self.riders.push(rider);
        Some(Entry { cost: source.cost, identity: rider.identity(), rider: self.riders.len() as u32 - 1, next: NONE })
    }

    #[inline]
    fn is_new(&self, node: usize, identity: u64) -> bool {
        let first = self.entries.get(self.nodes[node].first as usize);
        let mut listed = std::iter::successors(first, |entry| self.entries.get(entry.next as usize));
        self.rules.exact || listed.all(|entry| entry.identity != identity)
    }

    fn board(&mut self, node: usize, board: u32, vehicle: u32, source: &Source) -> Option<Label> {
        let (schedule, rules, before) = (self.schedule, self.rules, self.before(source));
        let (slot, is_start, mut walk) = (&schedule.slots[board as usize], source.step == Step::Start, None);
        if let Step::Change(feeder) | Step::Repeat(feeder) = source.step {
            let is_needless =
                source.step == Step::Repeat(feeder) && self.closed.had_choice(schedule, before.board, before.alight);
            if is_needless || schedule.slots[before.alight as usize].visited > before.board {
                return None;
            }
            walk = self.timetable.changes.walk(feeder);
        }
        let there = walk.map_or(before, |walk| before.walked(self.labels.all.len() as u32, walk));
        let wait =
            (schedule.departure(board, vehicle) - if is_start { rules.waiting_since() } else { before.arrival }).max(0);
        let (hash, boardings) = (there.hash.wrapping_add(slot.hash_ahead), boardings_of(source.cost));
        let mut rider =
            Label { hash, boardings, waited: before.waited + wait, board, vehicle, parent: source.entry, ..there };
        rider.lines = self.labels.lines_after(&there, &rider);
        if !self.is_new(node, rider.identity()) {
            return None;
        }
        self.labels.mark(&before);
        if walk.is_some_and(|walk| self.labels.is_marked(walk.to)) {
            return None;
        }
        let is_free =
            |&stop: &u32| !(self.labels.is_marked(stop) || stop == there.stop) || self.closed.stops[stop as usize];
        let ahead = &schedule.slot_stops[board as usize + 1..schedule.pattern(slot).end as usize];
        rider.alight = board + 1 + ahead.iter().take_while(|stop| is_free(stop)).count() as u32;
        if rider.alight == board + 1 {
            return None;
        }
        if !is_start {
            self.labels.all.extend([before].into_iter().chain(walk.map(|_| there)));
            rider.parent = self.labels.all.len() as u32 - 1;
        }
        if wait > rules.max_wait {
            return self.labels.by_later_vehicles(rider).filter(|rider| self.is_new(node, rider.identity()));
        }
        (rider.waited <= rules.max_total_wait).then_some(rider)
    }
}
