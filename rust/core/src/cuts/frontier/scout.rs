//! Which trials to run: first across the whole network, then in turn beside the records and among the links so far.
//!
//! The links of all promising bonds make a minor of a few hundred nodes, in which trials cost little, and join what
//! several bonds got right (as with the natural cuts of Delling et al. 2011, "Graph partitioning with natural cuts").

use std::collections::BTreeMap;
use std::iter::repeat_n;

use super::Effort;
use super::outcome::Outcome;
use super::records::{Bond, Records};
use super::rounds::{Crew, Round};
use super::trials::{Field, Series, Trial, is_promising};
use crate::Result;

/// The trials of each kind at the default effort. They are scaled by the pairs.
const USUAL_PAIRS: usize = 48;
const FIRST_PAIRS: usize = 12;
const TREE_SIZES: usize = 6;
const BANDS: usize = 150;
/// How often new records are extended and then combined, and how often bands are tried each time.
const TURNS: usize = 2;
const BAND_ROUNDS: usize = 2;
/// Bands lie beside up to so many bonds of one size that share few links, and weigh this share of the record.
const RIVALS: usize = 3;
const RIVAL_PERCENT: u64 = 85;
/// The bands that are tried beside nearly even bonds, times the nodes of the network.
const EVENING_NODES: usize = 200_000;
const EVENING_ROUNDS: usize = 3;
/// Most records share most links. Rays start on a link in one of so many.
const RAYS_EVERY: usize = 4;
/// All records are extended again up to so often, while trees and rays have taken fewer steps than these.
const MOST_REPEATS: usize = 4;
const RAY_STEPS: usize = 12_000_000;
/// Trees seek sides down to the record of so many links, below which proofs are quick, but within this ratio.
const SMALL_BOND: usize = 8;
const WEIGHT_RANGE: f64 = 30.0;

pub struct Scout {
    effort: Effort,
    done: u64,
    steps: u64,
    /// All promising bonds, in order.
    pub pool: Vec<Bond>,
    extended: Vec<Bond>,
    /// For each link, how many of those hold it.
    uses: BTreeMap<u32, usize>,
}

impl Scout {
    pub fn new(effort: Effort) -> Self {
        Self { effort, done: 0, steps: 0, pool: Vec::new(), extended: Vec::new(), uses: BTreeMap::new() }
    }

    pub fn explore(&mut self, records: &mut Records, crew: &mut Crew) -> Result<()> {
        self.run(Field::Coarse, vec![Trial::Pair; self.scaled(FIRST_PAIRS)], records, crew)?;
        // Trees have a third of the weight of the sides that they are to find, in even steps on a logarithmic scale.
        let (heaviest, count) = (records.weights[records.max_links()] as f64, self.scaled(TREE_SIZES));
        let lightest = (records.weights[records.max_links().min(SMALL_BOND)] as f64).max(heaviest / WEIGHT_RANGE);
        let limit = |at: usize| heaviest / 3.0 * (lightest / heaviest.max(1.0)).powf((at as f64 + 0.5) / count as f64);
        self.run(Field::Coarse, (0..count).map(|at| Trial::Trees(limit(at) as u64)).collect(), records, crew)?;
        self.combine(records, crew)?;
        for turn in 0..TURNS {
            self.extend(records, crew)?;
            // A small network affords more sinks for each record, and rays from more of its links.
            for _ in 0..if turn == 0 { 0 } else { MOST_REPEATS } {
                if self.steps < self.scaled(RAY_STEPS) as u64 {
                    self.extend_these(records.held().cloned().collect(), records, crew)?;
                }
            }
            self.combine(records, crew)?;
        }
        self.extend(records, crew)?;
        self.even_out(records, crew)
    }

    /// Tries rays from each record that has had none.
    pub fn extend(&mut self, records: &mut Records, crew: &mut Crew) -> Result<()> {
        let new: Vec<Bond> = records.held().filter(|bond| !self.extended.contains(bond)).cloned().collect();
        self.extended.extend_from_slice(&new);
        self.extend_these(new, records, crew)
    }

    fn extend_these(&mut self, bonds: Vec<Bond>, records: &mut Records, crew: &mut Crew) -> Result<()> {
        let (mut trials, repeats) = (Vec::new(), self.scaled(1).isqrt());
        for bond in bonds.iter().filter(|bond| bond.links.len() > 1).flat_map(|bond| repeat_n(bond, repeats)) {
            let mut links = bond.links.clone();
            let mut earlier_uses = |link| *self.uses.entry(link).and_modify(|uses| *uses += 1).or_default();
            links.retain(|&link| earlier_uses(link).is_multiple_of(RAYS_EVERY));
            trials.push(Trial::Rays(bond.clone(), links));
        }
        self.run(Field::Whole, trials, records, crew)
    }

    /// Rays only add to a side, and combining keeps to known links. Neither makes a nearly even bond as even as can be.
    fn even_out(&mut self, records: &mut Records, crew: &mut Crew) -> Result<()> {
        let whole = crew.worker.whole();
        let count = self.scaled((EVENING_NODES / whole.arcs.nodes()).clamp(8, 100));
        for _ in 0..EVENING_ROUNDS {
            let even: Vec<Bond> =
                records.held().filter(|bond| 10 * bond.isolated > 9 * whole.arcs.ceiling).cloned().collect();
            self.run(Field::Whole, even.into_iter().cycle().take(count).map(Trial::Band).collect(), records, crew)?;
        }
        Ok(())
    }

    fn combine(&mut self, records: &mut Records, crew: &mut Crew) -> Result<()> {
        let mut links: Vec<u32> = self.pool.iter().chain(records.held()).flat_map(|bond| bond.links.clone()).collect();
        links.sort_unstable();
        links.dedup();
        for round in 0..BAND_ROUNDS {
            let bands = self.rivals(records).into_iter().cycle().take(self.scaled(BANDS)).map(Trial::Band);
            let pairs = vec![Trial::Pair; if round == 0 { self.effort.pairs } else { 0 }];
            self.run(Field::Links(links.clone()), pairs.into_iter().chain(bands).collect(), records, crew)?;
        }
        Ok(())
    }

    fn rivals(&self, records: &Records) -> Vec<Bond> {
        let mut rivals: Vec<Bond> = Vec::new();
        for same in self.pool.chunk_by(|a, b| a.links.len() == b.links.len()) {
            let (first, size) = (rivals.len(), same[0].links.len());
            for bond in same.iter().take_while(|bond| 100 * bond.isolated >= RIVAL_PERCENT * records.weights[size]) {
                let shared = |other: &Bond| bond.links.iter().filter(|link| other.links.contains(link)).count();
                if rivals.len() < first + RIVALS && rivals[first..].iter().all(|other| 2 * shared(other) <= size) {
                    rivals.push(bond.clone());
                }
            }
        }
        rivals
    }

    fn scaled(&self, count: usize) -> usize {
        (count * self.effort.pairs).div_ceil(USUAL_PAIRS)
    }

    fn run(&mut self, field: Field, trials: Vec<Trial>, records: &mut Records, crew: &mut Crew) -> Result<()> {
        let series = Series { field, seed: self.effort.seed, records: records.weights.clone() };
        let numbered: Vec<(u64, Trial)> = (self.done..).zip(trials).collect();
        self.done += numbered.len() as u64;
        let Outcome { bonds: found, steps, .. } = crew.perform(Round::Trials(series, numbered))?;
        self.steps += steps;
        records.offer_all(&found);
        self.pool.extend(found);
        // One that beats a record and is not kept isolates nobody.
        self.pool
            .retain(|bond| is_promising(bond, &records.weights) && bond.isolated <= records.weights[bond.links.len()]);
        Bond::sort(&mut self.pool);
        Ok(())
    }
}
