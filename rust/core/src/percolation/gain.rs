//! What raising each link alone would gain.
//!
//! Raising the arc (u, v) to x gives a pair max(q*(o, d), min(q*(o, u), x, q*(v, d))). For one origin, only an
//! arc whose tail it reaches better than its head can help. A node that gains has only such nodes on its best
//! path from v, so a search from v may stop at every other.
//!
//! As x rises, a pair starts to gain at q*(o, d) and stops at the lesser of the other two. Those are the
//! *bends* of the gain as a function of x.

use super::order::best_first;
use crate::Result;
use crate::control::Control;
use crate::graph::bottleneck::{Rank, RankedArcs, Search};
use crate::graph::traffic::{Demand, Traffic};
use crate::sums::{Fixed, share_out};

/// How many of a link's lowest bends are kept. More than two, because starts and stops can cancel.
const BENDS: usize = 12;

#[derive(Debug, Clone, Copy)]
pub struct Gain {
    /// The rise of alpha.
    pub gain: f64,
    /// The share of demand that gains from the first small rise.
    pub slope: f64,
    /// The quality up to which that slope holds.
    pub straight_until: f64,
}

#[derive(Clone, Default)]
struct Tally {
    gain: Fixed,
    /// Ascending qualities, with the change of slope at each.
    bends: Vec<(f64, Fixed)>,
}

impl Tally {
    #[inline]
    fn bend(&mut self, quality: f64, change: f64) {
        if self.bends.get(BENDS - 1).is_none_or(|&(highest, _)| quality <= highest) {
            self.add_bend(quality, Fixed::new(change));
        }
    }

    fn add_bend(&mut self, quality: f64, change: Fixed) {
        let at = self.bends.partition_point(|&(other, _)| other < quality);
        match self.bends.get_mut(at) {
            Some((same, sum)) if *same == quality => *sum += change,
            _ => {
                self.bends.insert(at, (quality, change));
                self.bends.truncate(BENDS);
            }
        }
    }

    fn finish(&self, quality: f64, to: f64) -> Gain {
        let slope = self.bends.first().filter(|bend| bend.0 == quality).map_or(0.0, |bend| bend.1.get());
        let real = self.bends.iter().find(|bend| bend.0 > quality && bend.1.get().abs() > 1e-14 * slope);
        let straight_until = real.or(self.bends.get(BENDS - 1)).map_or(to, |bend| bend.0);
        Gain { gain: self.gain.get(), slope, straight_until }
    }
}

pub fn gains(traffic: &Traffic, quality: &[f64], demand: &Demand, to: f64, control: &Control) -> Result<Vec<Gain>> {
    let ranked = RankedArcs::new(traffic, &best_first(quality));
    let (of_level, total) = (ranked.capacities(quality), demand.total());
    let good_enough = of_level[1..ranked.never() as usize].partition_point(|&quality| quality >= to) as Rank;
    let start = || (Search::new(&ranked), vec![Tally::default(); quality.len()]);
    let parts = share_out(demand.origins().len(), control, start, |(search, tallies), place| {
        let origin = demand.origins()[place];
        let (levels, mut shares) = (search.levels(origin, false), vec![0.0; traffic.nodes()]);
        demand.trips(place).for_each(|(destination, weight)| shares[destination as usize] += weight / total);
        for rank in good_enough + 1..ranked.never() {
            let [tail, head] = ranked.ends(rank);
            let floor = levels[tail as usize].max(good_enough);
            if floor >= levels[head as usize] || !traffic.continues(origin, tail) {
                continue;
            }
            control.check()?;
            let (tally, best, mut gain) =
                (&mut tallies[ranked.link(rank) as usize], of_level[levels[tail as usize] as usize].min(to), 0.0);
            let mut reach = |node: u32, onward: Rank| {
                let (share, before) = (shares[node as usize], of_level[levels[node as usize] as usize]);
                let after = best.min(of_level[onward as usize]);
                if share > 0.0 && after > before {
                    gain += share * (after - before);
                    tally.bend(before, share);
                    tally.bend(after, -share);
                }
            };
            reach(head, 0);
            if traffic.through[head as usize] {
                let ceiling = |node: u32| Some(levels[node as usize]).filter(|&level| level > floor).unwrap_or(0);
                search.run(head, false, ceiling, reach);
            }
            tally.gain += Fixed::new(gain);
        }
        Ok(())
    })?;
    let finished = quality.iter().enumerate().map(|(link, &quality)| {
        let mut sum = Tally::default();
        for (_, tallies) in &parts {
            sum.gain += tallies[link].gain;
            tallies[link].bends.iter().for_each(|&(quality, change)| sum.add_bend(quality, change));
        }
        sum.finish(quality, to)
    });
    Ok(finished.collect())
}
