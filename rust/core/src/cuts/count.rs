//! Counts break-ups without listing them, with x marking links and y the components added.
//!
//! A break-up closes any bridges, and links in a set S of classes. Let core(S) be the union of the class
//! bonds inside S. A class in the core may lose any number of its n links, which is
//! A = sum over k >= 1 of C(n, k) x^k y^(k-1). Any other must lose two or more: B, the same sum from k = 2.
//!
//! Summing over every S would visit all combinations of far-apart chains. Möbius inversion leaves a sum over
//! the unions U of class bonds alone:
//!
//! ```text
//! (1 + xy)^bridges * prod_all (1 + B) * sum_U H(U) / prod_U (1 + B)
//! H(U) = sum over S in U of (-1)^|U - S| y^splits(S) prod_core(S) A * prod_(U - core(S)) B
//! ```

use super::Problem;
use super::labels::Span;
use super::series::{Series, Term};
use super::unions::{Union, Unions};
use crate::Result;
use crate::control::{Control, Shard};

const ROOMY: usize = 5;
const PIECES: usize = 8;
const RUN: usize = 1 << 10;

/// How many break-ups have exactly this many links and add exactly this many components.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Count {
    pub links: usize,
    pub splits: usize,
    /// For a shard, a term of the sum, which may be negative.
    pub count: i128,
}

/// The non-zero counts, by links and then by splits.
pub fn count(problem: &Problem, control: &Control) -> Result<Vec<Count>> {
    let unions = Unions::new(problem, control)?;
    let zero = || Series::constant(0, unions.max_links, unions.max_splits);
    // A bond that leaves much room starts so many unions that it is cut up. The many that leave none go in runs.
    let (roomy, steps) = (unions.with_room(ROOMY), unions.with_room(2));
    let tasks = roomy * PIECES + (steps - roomy) + (unions.bonds() as usize - steps).div_ceil(RUN);
    let sums = control.share_out(tasks, zero, |sum, task| {
        let (bonds, piece) = match task.checked_sub(roomy * PIECES).map(|task| task + roomy) {
            None => (task / PIECES..task / PIECES + 1, Shard { index: task % PIECES, count: PIECES }),
            Some(bond) if bond < steps => (bond..bond + 1, Shard::WHOLE),
            Some(run) => (steps + (run - steps) * RUN..steps + (run - steps + 1) * RUN, Shard::WHOLE),
        };
        for bond in bonds.start as u32..unions.bonds().min(bonds.end as u32) {
            let (alone, mut stack) = unions.share(bond, problem.shard, piece);
            for union in alone.into_iter().chain(std::iter::from_fn(|| unions.next(&mut stack))) {
                control.check()?;
                add_union(&unions, &union, &mut Vec::new(), sum)?;
            }
        }
        Ok(())
    })?;
    let mut total = zero();
    sums.iter().flat_map(Series::terms).try_for_each(|term| total.add(term))?;
    total.add(Term { links: 0, splits: 0, coefficient: problem.shard.owns(0).into() })?;
    for class in unions.classes.chains() {
        total.multiply(1, &two_or_more(&total, unions.classes.members(class).len())?)?;
    }
    total.multiply(1, &total.choices(unions.classes.bridges.len(), 1, |k| (k, k))?)?;
    let counts = total.terms().filter(|term| term.links > 0);
    Ok(counts.map(|term| Count { links: term.links, splits: term.splits, count: term.coefficient }).collect())
}

/// B, for a class of n links.
fn two_or_more(series: &Series, n: usize) -> Result<Vec<Term>> {
    series.choices(n, 2, |k| (k, k - 1))
}

/// Adds the part of H(U) / prod (1 + B) whose core lacks the `outside` classes, or those and later ones.
/// Each class outside costs a second link, so there is room for few.
fn add_union(unions: &Unions, union: &Union, outside: &mut Vec<u32>, sum: &mut Series) -> Result<()> {
    let size = |class| unions.classes.members(class).len();
    let core = || union.classes.iter().copied().filter(|class| !outside.contains(class));
    let links = union.classes.len() + outside.len();
    let (splits, sign) = if outside.is_empty() { (union.splits, 1) } else { moebius(unions, core(), outside) };
    if sign != 0 && splits <= unions.max_splits {
        // The lowest power is factored out, which keeps the series tiny.
        let mut rest = Series::constant(sign, unions.max_links - links, unions.max_splits - splits);
        for &class in union.classes.iter().filter(|&&class| size(class) > 1) {
            let factor = if outside.contains(&class) {
                rest.choices(size(class), 2, |k| (k - 2, k - 2))
            } else {
                rest.choices(size(class), 1, |k| (k - 1, k - 1))
            };
            rest.multiply(0, &factor?)?;
            rest.divide(&two_or_more(&rest, size(class))?)?;
        }
        for term in rest.terms() {
            sum.add(Term { links: links + term.links, splits: splits + term.splits, ..term })?;
        }
    }
    if links < unions.max_links && outside.len() < unions.max_splits {
        let last = outside.last().copied();
        for &class in union.classes.iter().filter(|&&class| size(class) > 1 && Some(class) > last) {
            outside.push(class);
            add_union(unions, union, outside, sum)?;
            outside.pop();
        }
    }
    Ok(())
}

/// The lowest power of y for this core, and the sum of the signs of the sets S that have it as their core.
fn moebius(unions: &Unions, core: impl Iterator<Item = u32> + Clone, outside: &[u32]) -> (usize, i128) {
    let mut span = Span::default();
    let in_cuts = core.clone().filter_map(|class| span.add(unions.classes.label(class))).fold(0, |a, b| a | b);
    if in_cuts.count_ones() as usize != core.clone().count() {
        return (0, 0);
    }
    let signs = (0..1u32 << outside.len()).map(|subset| {
        let added = outside.iter().enumerate().filter(|(bit, _)| subset >> bit & 1 == 1).map(|(_, &class)| class);
        if unions.span(core.clone().chain(added)).splits() > span.splits() {
            0
        } else {
            (-1i128).pow(outside.len() as u32 - subset.count_ones())
        }
    });
    (span.splits() + outside.len(), signs.sum())
}
