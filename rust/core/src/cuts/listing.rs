//! Streams every break-up with its populations.
//!
//! The break-ups of a pattern are numbered, so the listing is cut into parts of equal size that threads
//! expand independently. Parts and their order do not depend on the number of threads.
//!
//! The patterns fall into *segments*, which can be measured independently. Their sizes are an index with which any
//! row is found without going through all before it.

use std::ops::Range;

use rayon::prelude::*;

use super::forest::Forest;
use super::labels::Span;
use super::patterns::{BRIDGES, Pattern, Patterns, members, ways};
use super::pieces::Pieces;
use super::rows::{Rows, Sink};
use super::unions::Unions;
use super::{MAX_LINKS, Problem};
use crate::control::{Control, Shard};
use crate::{Error, Result};

/// The rows in every part but the last.
const PART_ROWS: usize = 1 << 16;
const SEGMENTS: usize = 1 << 13;

/// Some consecutive break-ups of one pattern.
#[derive(Debug)]
struct Run {
    pattern: Pattern,
    first: u128,
    rows: usize,
}

/// A share of the listing that can be expanded by itself.
#[derive(Debug, Default)]
pub(super) struct Part(Vec<Run>);

impl Part {
    pub fn rows(&self) -> usize {
        self.0.iter().map(|run| run.rows).sum()
    }
}

/// A place in a listing.
#[derive(Debug)]
pub struct Cursor {
    patterns: Patterns,
    /// The pattern in which the last part ended, and how many of its break-ups are taken.
    unfinished: Option<(Pattern, u128)>,
}

#[derive(Debug)]
pub struct Listing {
    unions: Unions,
    patterns: Patterns,
}

impl Listing {
    pub fn new(problem: &Problem, control: &Control) -> Result<Self> {
        let unions = Unions::new(problem, control)?;
        if unions.forest.populations.len() != 1 {
            return Err(Error::Invalid("break-ups are listed for one connected network".into()));
        }
        Ok(Self { patterns: Patterns::new(&unions), unions })
    }

    pub fn segments(&self) -> usize {
        self.patterns.roots(&self.unions).min(SEGMENTS)
    }

    /// The first roots have the most patterns, so the segments start short.
    fn cursor_over(&self, segments: Range<usize>) -> Cursor {
        let (roots, count) = (self.patterns.roots(&self.unions), self.segments().max(1));
        let first_root = |segment: usize| segment + (roots - self.segments()) * segment / count * segment / count;
        Cursor {
            patterns: self.patterns.of_roots(first_root(segments.start)..first_root(segments.end)),
            unfinished: None,
        }
    }

    /// The rows in each segment, or 0 for those of other shards.
    pub fn sizes(&self, shard: Shard, control: &Control) -> Result<Vec<u64>> {
        let own = shard.of(self.segments());
        let measured = control.share_out(own.len(), Vec::new, |measured, task| {
            let (mut cursor, mut rows) = (self.cursor_over(own[task]..own[task] + 1), 0u128);
            while let Some(pattern) = cursor.patterns.next(&self.unions) {
                control.check()?;
                rows = rows.saturating_add(pattern.size(&self.unions));
            }
            measured.push((own[task], u64::try_from(rows).unwrap_or(u64::MAX)));
            Ok(())
        })?;
        let mut sizes = vec![0; self.segments()];
        measured.into_iter().flatten().for_each(|(segment, rows)| sizes[segment] = rows);
        Ok(sizes)
    }

    /// The place of a row. The more segments have their sizes given, the sooner it is found.
    pub fn seek(&self, sizes: &[u64], row: u64, control: &Control) -> Result<Cursor> {
        let (mut segment, mut left) = (0, u128::from(row));
        while segment < sizes.len().min(self.segments()) && u128::from(sizes[segment]) <= left {
            left -= u128::from(sizes[segment]);
            segment += 1;
        }
        let mut cursor = self.cursor_over(segment..self.segments());
        while left > 0
            && let Some(pattern) = cursor.patterns.next(&self.unions)
        {
            control.check()?;
            let size = pattern.size(&self.unions);
            cursor.unfinished = (size > left).then_some((pattern, left));
            left = left.saturating_sub(size);
        }
        Ok(cursor)
    }

    /// At most this many more parts, each passed through `finish` on the thread that made it. Empty at the end.
    pub fn next_rows<T: Send>(
        &self,
        cursor: &mut Cursor,
        most: usize,
        finish: impl Fn(Rows) -> T + Sync,
        control: &Control,
    ) -> Result<Vec<T>> {
        let parts = std::iter::from_fn(|| self.next_part(cursor, u64::MAX, control).transpose()).take(most);
        let parts: Vec<Part> = parts.collect::<Result<_>>()?;
        let expand = |part: &Part| {
            let mut rows = Rows::default();
            part.0.iter().for_each(|run| rows.reserve(run.pattern.links, run.pattern.splits + 1, run.rows));
            self.expand(part, &mut rows);
            finish(rows)
        };
        Ok(parts.par_iter().with_max_len(1).map(expand).collect())
    }

    /// With at most so many rows. None at the end.
    pub(super) fn next_part(&self, cursor: &mut Cursor, most: u64, control: &Control) -> Result<Option<Part>> {
        let (mut part, mut room) = (Part::default(), most.min(PART_ROWS as u64) as usize);
        while room > 0 {
            control.check()?;
            let next = cursor.unfinished.take().or_else(|| Some((cursor.patterns.next(&self.unions)?, 0)));
            let Some((pattern, first)) = next else { break };
            let left = pattern.size(&self.unions) - first;
            let rows = left.min(room as u128) as usize;
            if left > rows as u128 {
                cursor.unfinished = Some((pattern.clone(), first + rows as u128));
            }
            part.0.push(Run { pattern, first, rows });
            room -= rows;
        }
        Ok((!part.0.is_empty()).then_some(part))
    }

    pub(super) fn expand(&self, part: &Part, sink: &mut impl Sink) {
        let forest = &self.unions.forest;
        let (mut dials, mut pieces, mut span) = (Dials::default(), Pieces::default(), Span::default());
        let mut populations = [0; MAX_LINKS + 1];
        let mut fixed = Vec::new();
        for run in &part.0 {
            dials.set(&self.unions, &run.pattern, run.first);
            // Nearly all break-ups hold a bridge. Then the rest is scored once while that bridge varies.
            let varying = usize::from(run.pattern.picks.last().is_some_and(|&(group, _)| group == BRIDGES));
            span.refill([]);
            for index in varying..dials.0.len() {
                if let Some(cut) = span.add(forest.label(dials.0[index].link())) {
                    for (position, dial) in dials.0[varying..].iter_mut().enumerate() {
                        dial.cuts |= (cut >> position & 1) << (span.splits() - 1);
                    }
                }
            }
            let mut left = run.rows;
            while left > 0 {
                pieces.close(forest, dials.0[varying..].iter().map(|dial| (dial.link(), dial.cuts)));
                fixed.clear();
                fixed.extend(dials.0[varying..].iter().map(Dial::link));
                fixed.sort_unstable();
                if varying == 0 {
                    let populations = &mut populations[..pieces.len()];
                    pieces.populations(populations);
                    sort_descending(populations);
                    sink.push(&fixed, populations);
                    left -= 1;
                } else {
                    let (from, bridges) = (dials.0[0].at, dials.0[0].members);
                    let to = dials.limit(0).min(from + left);
                    let sweep = Sweep { forest, pieces: &pieces, fixed: &fixed, bridges: &bridges[from..to] };
                    // Constant sizes let the compiler unroll the commonest shapes.
                    match (fixed.len(), pieces.len()) {
                        (2, 3) => sweep.run(2, 3, sink),
                        (3, 3) => sweep.run(3, 3, sink),
                        (3, 4) => sweep.run(3, 4, sink),
                        (4, 4) => sweep.run(4, 4, sink),
                        (4, 5) => sweep.run(4, 5, sink),
                        (links, components) => sweep.run(links, components, sink),
                    }
                    left -= to - from;
                    dials.0[0].at = to - 1;
                }
                dials.advance();
            }
        }
    }
}

/// The break-ups that add one of some bridges to the fixed links.
struct Sweep<'a> {
    forest: &'a Forest,
    pieces: &'a Pieces,
    fixed: &'a [u32],
    bridges: &'a [u32],
}

impl Sweep<'_> {
    /// Takes the numbers of fixed links and of the components that they leave.
    #[inline(always)]
    fn run(&self, n_links: usize, components: usize, sink: &mut impl Sink) {
        let (mut links, mut populations) = ([0; MAX_LINKS], [0; MAX_LINKS + 1]);
        let (links, populations) = (&mut links[..=n_links], &mut populations[..=components]);
        for &bridge in self.bridges {
            self.pieces.populations_without(self.forest.subtree(bridge), populations);
            sort_descending(populations);
            insert_sorted(&self.fixed[..n_links], bridge, links);
            sink.push(links, populations);
        }
    }
}

/// An insertion sort with no branch on the data.
#[inline(always)]
fn sort_descending(values: &mut [u64]) {
    for end in 1..values.len() {
        let mut carried = values[end];
        for value in &mut values[..end] {
            (*value, carried) = (carried.max(*value), carried.min(*value));
        }
        values[end] = carried;
    }
}

#[inline(always)]
fn insert_sorted(sorted: &[u32], mut carried: u32, result: &mut [u32]) {
    for (slot, &value) in result.iter_mut().zip(sorted) {
        (*slot, carried) = (carried.min(value), carried.max(value));
    }
    result[sorted.len()] = carried;
}

/// One closed link, as a place among the members of its group.
#[derive(Debug)]
struct Dial<'a> {
    members: &'a [u32],
    at: usize,
    /// Its number among the dials of its group, whose places ascend. So this is also its lowest place.
    lowest: usize,
    /// The basis cuts that hold it, whichever member it points at.
    cuts: u32,
}

impl Dial<'_> {
    fn link(&self) -> u32 {
        self.members[self.at]
    }
}

/// An odometer over the break-ups of a pattern. The first dial turns fastest.
#[derive(Debug, Default)]
struct Dials<'a>(Vec<Dial<'a>>);

impl<'a> Dials<'a> {
    /// Points at the break-up with this number, by the combinatorial number system within each group.
    fn set(&mut self, unions: &'a Unions, pattern: &Pattern, mut number: u128) {
        self.0.clear();
        for &(group, k) in pattern.picks.iter().rev() {
            let (members, start) = (members(unions, group), self.0.len());
            self.0.extend((0..k).map(|lowest| Dial { members, at: lowest, lowest, cuts: 0 }));
            if number == 0 {
                continue;
            }
            let choices = ways(members.len(), k);
            let mut rest = number % choices;
            number /= choices;
            for dial in self.0[start..].iter_mut().rev() {
                let mut beyond = members.len();
                while dial.at + 1 < beyond {
                    let middle = dial.at.midpoint(beyond);
                    if ways(middle, dial.lowest + 1) <= rest { dial.at = middle } else { beyond = middle }
                }
                rest -= ways(dial.at, dial.lowest + 1);
            }
        }
    }

    fn limit(&self, index: usize) -> usize {
        self.0.get(index + 1).filter(|next| next.lowest > 0).map_or(self.0[index].members.len(), |next| next.at)
    }

    fn advance(&mut self) {
        for index in 0..self.0.len() {
            if self.0[index].at + 1 < self.limit(index) {
                self.0[index].at += 1;
                return;
            }
            self.0[index].at = self.0[index].lowest;
        }
    }
}
