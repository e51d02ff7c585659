//! Local events: break-ups in which every two links lie within some distance of each other.
//!
//! The links of such a break-up all reach into one small window. So the plane is halved again and again, and in
//! each part the links that do not reach into it are contracted. Every break-up is one of some small problem.

use std::sync::Arc;

use rayon::prelude::*;

use super::Problem;
use super::best::Best;
use super::rows::Rank;
use crate::control::Control;
use crate::{Error, Result};

pub type Point = [f64; 2];

/// A tile of so few links is not halved.
const SMALL_TILE: usize = 160;
/// Nor is one whose halves would overlap so much that together they had this share of its links.
const MOST_OVERLAP: f64 = 1.3;

#[derive(Debug, Clone, Copy)]
struct Extent {
    low: Point,
    high: Point,
}

impl Extent {
    fn of(points: &[Point]) -> Self {
        let along = |axis: usize| points.iter().map(move |point| point[axis]);
        Self {
            low: [0, 1].map(|axis| along(axis).fold(f64::INFINITY, f64::min)),
            high: [0, 1].map(|axis| along(axis).fold(f64::NEG_INFINITY, f64::max)),
        }
    }

    fn squared_gap(&self, other: &Self) -> f64 {
        let gap = |axis: usize| (self.low[axis] - other.high[axis]).max(other.low[axis] - self.high[axis]).max(0.0);
        gap(0) * gap(0) + gap(1) * gap(1)
    }
}

/// The line of each link on a plane, and the distance that counts as near.
#[derive(Debug)]
pub struct Layout {
    points: Vec<Point>,
    starts: Vec<usize>,
    extents: Vec<Extent>,
    distance: f64,
}

impl Layout {
    /// A link's points run from its start to the next link's. A link with none is near to nothing. A point
    /// that is no number parts two lines of one link.
    pub fn new(points: Vec<Point>, starts: Vec<usize>, distance: f64) -> Result<Self> {
        if !starts.is_sorted() || starts.last() != Some(&points.len()) {
            return Err(Error::Invalid("the starts of the lines must rise to the number of points".into()));
        }
        let extents = starts.windows(2).map(|bounds| Extent::of(&points[bounds[0]..bounds[1]])).collect();
        Ok(Self { points, starts, extents, distance })
    }

    pub(super) fn links(&self) -> usize {
        self.extents.len()
    }

    fn segments(&self, link: u32) -> impl Iterator<Item = [Point; 2]> {
        let line = &self.points[self.starts[link as usize]..self.starts[link as usize + 1]];
        let lone_point = (line.len() == 1).then(|| [line[0]; 2]);
        line.windows(2).map(|ends| [ends[0], ends[1]]).chain(lone_point)
    }

    fn are_near(&self, a: u32, b: u32) -> bool {
        let (limit, around_b) = (self.distance * self.distance, &self.extents[b as usize]);
        let reaches_b = |segment: &[Point; 2]| Extent::of(segment).squared_gap(around_b) <= limit;
        self.extents[a as usize].squared_gap(around_b) <= limit
            && self
                .segments(a)
                .filter(reaches_b)
                .any(|one| self.segments(b).any(|other| squared_gap(one, other) <= limit))
    }
}

fn squared_gap(one: [Point; 2], other: [Point; 2]) -> f64 {
    if straddles(one, other) && straddles(other, one) {
        return 0.0;
    }
    let gaps = [(one[0], other), (one[1], other), (other[0], one), (other[1], one)];
    gaps.into_iter().map(|(point, segment)| squared_distance(point, segment)).fold(f64::INFINITY, f64::min)
}

/// Whether the segment's ends lie on opposite sides of the line.
fn straddles(segment: [Point; 2], [from, to]: [Point; 2]) -> bool {
    let side = |point: Point| (to[0] - from[0]) * (point[1] - from[1]) - (to[1] - from[1]) * (point[0] - from[0]);
    side(segment[0]) * side(segment[1]) < 0.0
}

fn squared_distance(point: Point, [from, to]: [Point; 2]) -> f64 {
    let [along, offset] = [to, point].map(|end| [end[0] - from[0], end[1] - from[1]]);
    let length = along[0] * along[0] + along[1] * along[1];
    let share =
        if length > 0.0 { ((offset[0] * along[0] + offset[1] * along[1]) / length).clamp(0.0, 1.0) } else { 0.0 };
    (offset[0] - share * along[0]).powi(2) + (offset[1] - share * along[1]).powi(2)
}

/// A layout as one problem sees it.
#[derive(Debug, Clone)]
pub(super) struct Near {
    pub layout: Arc<Layout>,
    /// The layout's number for each of the problem's links, ascending.
    pub names: Vec<u32>,
}

impl Near {
    pub fn holds(&self, a: u32, b: u32) -> bool {
        self.layout.are_near(self.names[a as usize], self.names[b as usize])
    }

    fn extent(&self, link: u32) -> &Extent {
        &self.layout.extents[self.names[link as usize] as usize]
    }

    /// Two sets of links, of which one holds any given local break-up. None if that would save no work.
    ///
    /// Take the link of a break-up that ends first along the axis. If it ends before the middle, the others start at
    /// most the distance after the middle. If not, none ends before the middle.
    fn halves(&self, links: &[u32]) -> Option<[Vec<u32>; 2]> {
        if links.len() <= SMALL_TILE {
            return None;
        }
        let split = |axis: usize| {
            let mut ends: Vec<f64> = links.iter().map(|&link| self.extent(link).high[axis]).collect();
            let middle = *ends.select_nth_unstable_by(links.len() / 2, f64::total_cmp).1;
            // The margin is for rounding.
            let reach = middle + self.layout.distance * (1.0 + 1e-9) + middle.abs() * 1e-12;
            let before: Vec<u32> = links.iter().copied().filter(|&link| self.extent(link).low[axis] <= reach).collect();
            [before, links.iter().copied().filter(|&link| self.extent(link).high[axis] >= middle).collect()]
        };
        let size = |halves: &[Vec<u32>; 2]| halves[0].len() + halves[1].len();
        let halves = [split(0), split(1)].into_iter().min_by_key(size)?;
        (size(&halves) as f64 <= MOST_OVERLAP * links.len() as f64).then_some(halves)
    }
}

fn tiles(problem: &Problem, near: &Near) -> Vec<Problem> {
    let is_loop = |link: u32| problem.graph.ends(link)[0] == problem.graph.ends(link)[1];
    let links: Vec<u32> = (0..problem.graph.links() as u32).filter(|&link| !is_loop(link)).collect();
    let Some(halves) = near.halves(&links) else { return vec![problem.clone()] };
    let tiled = |half: &Vec<u32>| {
        let part = problem.keeping(half);
        part.near.as_ref().map_or_else(Vec::new, |near| tiles(&part, near))
    };
    halves.par_iter().flat_map_iter(tiled).collect()
}

/// The best of a ranking. `search` ranks one problem, given a rank to beat; where there is a layout, it is run on
/// tiles.
pub(super) fn best_by_tiles<T: Send>(
    problem: &Problem,
    top: usize,
    control: &Control,
    search: impl Fn(&Problem, Option<Rank>) -> Result<Best<T>> + Sync,
) -> Result<Best<T>> {
    let Some(near) = &problem.near else { return search(problem, None) };
    let (mut tiles, mut best, mut done) = (tiles(problem, near), Best::new(top, None), 0);
    // Those with most at stake come first.
    tiles.sort_by_cached_key(Problem::heaviest_node);
    while done < tiles.len() {
        control.check()?;
        // Early results prune the most, so rounds start small.
        let round = &tiles[done..tiles.len().min(done + rayon::current_num_threads().max(done / 2))];
        // A tile numbers its links in its own way, so it must keep all ties.
        let to_beat =
            best.cutoff().map(|rank: &Rank| Rank { cost: rank.cost, links: vec![u32::MAX; rank.links.len()] });
        let found: Vec<_> = round.par_iter().map(|tile| search(tile, to_beat.clone())).collect::<Result<_>>()?;
        for (tile, found) in round.iter().zip(found) {
            for (rank, value) in found.into_ranked() {
                let links = rank.links.iter().map(|&link| tile.name(link)).collect();
                best.offer(Rank { cost: rank.cost, links }, || value);
            }
        }
        done += round.len();
    }
    Ok(best)
}
