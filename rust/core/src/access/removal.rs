//! The paper's experiment: remove all roads in a random order, many times.

use super::Access;
use super::restore::{Totals, restore};
use crate::control::Control;
use crate::ragged::Ragged;
use crate::random::Stream;
use crate::sums::{Fixed, add_all, share_out};
use crate::{NONE, Result};

const QUANTILES: [f64; 3] = [0.05, 0.5, 0.95];

/// The steps of the curve, and the bins from which its quantiles come, so that no run need be kept.
const STEPS: usize = 100;
const BINS: usize = 2048;

#[derive(Debug)]
pub struct Outcome {
    /// R (Eq. 3.2), and its variance between runs.
    pub robustness: f64,
    pub variance: f64,
    pub loss: Vec<f64>,
    pub gain: Vec<f64>,
    /// For each point of the curve: the roads removed, the mean size of the robust component and of the
    /// giant component, and the quantiles of the first.
    pub curve: Vec<(usize, f64, f64, [f64; 3])>,
}

/// The roads in the order of one run. Exponential keys over the probabilities draw them without replacement
/// in proportion to those (Efraimidis and Spirakis 2006); roads of probability 0 follow in uniform order.
pub fn removal_order(probability: &[f64], seed: u64, run: usize) -> Vec<u32> {
    let mut random = Stream::new(seed, run as u64);
    let (mut exposed, mut safe) = (Vec::new(), Vec::new());
    for (&probability, road) in probability.iter().zip(0..) {
        if probability > 0.0 {
            exposed.push(((-random.unit().ln() / probability).abs().to_bits(), road))
        } else {
            safe.push(road)
        }
    }
    exposed.sort_unstable();
    random.shuffle(&mut safe);
    exposed.into_iter().map(|(_, road)| road).chain(safe).collect()
}

struct Tally {
    totals: Totals,
    /// Of each run's R, and of its square.
    moments: [Fixed; 2],
    /// For each point, the sums of the two sizes.
    sizes: Vec<[u128; 2]>,
    /// For each point and bin, the runs in it and the highest size among them.
    bins: Vec<(u64, u64)>,
}

/// The network must have people, and roads that can fail.
pub fn remove_roads(access: &Access, runs: usize, seed: u64, control: &Control) -> Result<Outcome> {
    let (roads, people) = (access.probability.len(), access.population.iter().sum::<u64>());
    let links = Ragged::grouped(
        roads + 1,
        access.road.iter().zip(0..).map(|(&road, link)| (if road == NONE { roads as u32 } else { road }, link)),
    );
    let mut removed: Vec<usize> = (0..=STEPS).map(|step| (step * roads + STEPS / 2) / STEPS).collect();
    removed.dedup();
    let whole = people as f64 * roads as f64;
    let start = || Tally {
        totals: Totals::new(access),
        moments: Default::default(),
        sizes: vec![[0; 2]; removed.len()],
        bins: vec![(0, 0); removed.len() * BINS],
    };
    let mut parts = share_out(runs, control, start, |tally, run| {
        // The protected links first, then the roads from the last removed.
        let order = removal_order(&access.probability, seed, run);
        let steps = [roads as u32].into_iter().chain(order.into_iter().rev()).map(|road| links.row(road));
        let sizes = restore(access, steps, &mut tally.totals, control)?;
        let robustness = sizes[..roads].iter().map(|size| u128::from(size[0])).sum::<u128>() as f64 / whole;
        add_all(&mut tally.moments, &[Fixed::new(robustness), Fixed::new(robustness * robustness)]);
        for (point, size) in removed.iter().map(|removed| sizes[roads - removed]).enumerate() {
            add_all(&mut tally.sizes[point], &size.map(u128::from));
            let bin = &mut tally.bins[point * BINS + (size[0] as f64 / people as f64 * (BINS - 1) as f64) as usize];
            *bin = (bin.0 + 1, bin.1.max(size[0]));
        }
        Ok(())
    })?;
    let mut sum = parts.swap_remove(0);
    for part in parts {
        add_all(&mut sum.totals.loss, &part.totals.loss);
        add_all(&mut sum.totals.gain, &part.totals.gain);
        add_all(&mut sum.moments, &part.moments);
        add_all(sum.sizes.as_flattened_mut(), part.sizes.as_flattened());
        sum.bins.iter_mut().zip(part.bins).for_each(|(bin, more)| *bin = (bin.0 + more.0, bin.1.max(more.1)));
    }
    let runs = runs as f64;
    let [mean, mean_square] = sum.moments.map(|moment| moment.get() / runs);
    let means = |sums: Vec<i128>| sums.into_iter().map(|sum| sum as f64 / whole / runs).collect();
    let curve = removed.iter().zip(&sum.sizes).zip(sum.bins.chunks(BINS)).map(|((&removed, sizes), bins)| {
        let [robust, giant] = sizes.map(|sum| sum as f64 / runs / people as f64);
        (removed, robust, giant, QUANTILES.map(|quantile| size_at(bins, quantile * runs) as f64 / people as f64))
    });
    Ok(Outcome {
        robustness: mean,
        variance: (mean_square - mean * mean).max(0.0) * runs / (runs - 1.0),
        curve: curve.collect(),
        loss: means(sum.totals.loss),
        gain: means(sum.totals.gain),
    })
}

/// The highest size in the bin that holds this many runs at or below it.
fn size_at(bins: &[(u64, u64)], runs: f64) -> u64 {
    let mut seen = 0;
    let reaches = |&&(count, _): &&(u64, u64)| {
        seen += count;
        seen as f64 >= runs
    };
    bins.iter().find(reaches).map_or(0, |bin| bin.1)
}
