//! The worst scenarios, from the loss as a polynomial in which roads fail.
//!
//! A branch adds its loss times the product of x for its closed roads and of (1 - x) for its open ones. Summed
//! and cut off at the third degree, that leaves a coefficient for each road, and for those pairs and triples
//! that interact. A scenario's loss is the sum over its subsets.

use std::collections::{BTreeSet, HashMap};
use std::hash::{BuildHasherDefault, Hasher};
use std::sync::{Mutex, PoisonError};

use crate::Result;
use crate::control::Control;
use crate::random::scramble;

/// The worst scenarios are found for up to so many roads.
const DEGREE: usize = 3;
/// Roads are packed three to a word, so there may be at most 2^21 - 1.
const BITS: u32 = 21;
const BUCKETS: usize = 256;
/// Coefficients are integers, so that their sums do not depend on order.
const SCALE: f64 = (1u64 << 58) as f64;

/// Up to three roads, each plus one, with the lowest in the highest bits used.
fn key(roads: &[u32]) -> u64 {
    let [a, b, c] = std::array::from_fn(|at| roads.get(at).map_or(0, |&road| u64::from(road) + 1));
    let (low, high) = (a.min(b).min(c), a.max(b).max(c));
    low << (2 * BITS) | (a + b + c - low - high) << BITS | high
}

fn roads_of(key: u64) -> impl Iterator<Item = usize> {
    [2 * BITS, BITS, 0].into_iter().filter_map(move |shift| ((key >> shift) as usize % (1 << BITS)).checked_sub(1))
}

fn bucket(key: u64) -> usize {
    (scramble(key) >> 40) as usize % BUCKETS
}

#[derive(Default)]
pub struct KeyHasher(u64);

impl Hasher for KeyHasher {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(self.0 ^ u64::from(byte)));
    }

    fn write_u64(&mut self, key: u64) {
        self.0 = scramble(key);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

type Coefficients = HashMap<u64, i64, BuildHasherDefault<KeyHasher>>;

/// One thread's terms, waiting by bucket.
#[derive(Debug)]
pub struct Terms(Vec<Vec<(u64, i64)>>);

impl Default for Terms {
    fn default() -> Self {
        Self(vec![Vec::new(); BUCKETS])
    }
}

impl Terms {
    pub fn push(&mut self, key: u64, coefficient: i64) {
        self.0[bucket(key)].push((key, coefficient));
    }

    pub fn expand(&mut self, closed: &[u32], open: &[u32], max_links: usize, loss: f64) {
        if closed.len() > DEGREE {
            return;
        }
        let max_links = max_links.min(DEGREE);
        let (coefficient, mut roads, size) = ((loss * SCALE) as i64, [0; 3], closed.len());
        roads[..size].copy_from_slice(closed);
        self.push(key(closed), coefficient);
        for (at, &first) in open.iter().enumerate().filter(|_| size < max_links) {
            roads[size] = first;
            self.push(key(&roads[..=size]), -coefficient);
            for &second in open[..at].iter().filter(|_| size + 1 < max_links) {
                self.push(key(&[roads[0], first, second]), coefficient);
            }
        }
    }
}

/// The coefficients, in buckets that threads fill at the same time.
#[derive(Debug)]
pub struct Interactions(Vec<Mutex<Coefficients>>);

impl Default for Interactions {
    fn default() -> Self {
        Self((0..BUCKETS).map(|_| Mutex::default()).collect())
    }
}

impl Interactions {
    pub fn absorb(&self, terms: &mut Terms) {
        for (bucket, waiting) in self.0.iter().zip(&mut terms.0).filter(|(_, waiting)| !waiting.is_empty()) {
            let mut bucket = bucket.lock().unwrap_or_else(PoisonError::into_inner);
            waiting.drain(..).for_each(|(key, coefficient)| *bucket.entry(key).or_default() += coefficient);
        }
    }

    /// Adds what `into_buckets` gave elsewhere.
    pub fn extend(&self, coefficients: impl Iterator<Item = (u64, i64)>) {
        let mut terms = Terms::default();
        coefficients.for_each(|(key, coefficient)| terms.push(key, coefficient));
        self.absorb(&mut terms);
    }

    pub fn into_buckets(self) -> Vec<Coefficients> {
        self.0.into_iter().map(|bucket| bucket.into_inner().unwrap_or_else(PoisonError::into_inner)).collect()
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Scenario {
    pub roads: Vec<usize>,
    pub loss: f64,
}

/// The highest losses, rounded so that equal ones tie and rank by their roads.
struct Top {
    kept: BTreeSet<(i64, u64)>,
    capacity: usize,
    /// Lower losses cannot get in.
    floor: i64,
}

const ROUNDING: i64 = 1 << 16;

impl Top {
    fn offer(&mut self, loss: i64, key: impl FnOnce() -> u64) {
        if loss >= self.floor {
            self.kept.insert((-((loss + ROUNDING / 2) / ROUNDING), key()));
            if self.kept.len() > self.capacity {
                self.kept.pop_last();
                self.floor = self.kept.last().map_or(i64::MAX, |&(last, _)| -last * ROUNDING - ROUNDING / 2);
            }
        }
    }
}

/// The `top` scenarios of each size up to `max_links`, of those with any loss.
pub fn worst_scenarios(
    interactions: Interactions,
    roads: usize,
    max_links: usize,
    top: usize,
    control: &Control,
) -> Result<Vec<Scenario>> {
    let (buckets, max_links) = (interactions.into_buckets(), max_links.min(DEGREE));
    let coefficient = |roads: &[usize]| {
        let key = key(&[0, 1, 2].map(|at| roads.get(at).map_or(0, |&road| road as u32))[..roads.len()]);
        (key, buckets[bucket(key)].get(&key).copied().unwrap_or(0))
    };
    let (mut single, mut partners, mut matters) = (vec![0; roads], vec![Vec::new(); roads], vec![false; roads]);
    for (&key, &value) in buckets.iter().flatten() {
        let mut members = roads_of(key).inspect(|&road| matters[road] = true);
        match (members.next(), members.next(), members.next()) {
            (Some(a), None, _) => single[a] = value,
            (Some(a), Some(b), None) => [(a, b), (b, a)].into_iter().for_each(|(a, b)| partners[a].push((b, value))),
            _ => {}
        }
    }
    // Roads that matter to no pair are all alike, so the first few can stand for them.
    let idle: BTreeSet<usize> = (0..roads).filter(|&road| !matters[road]).take(top.saturating_add(2)).collect();
    let candidates: Vec<usize> = (0..roads).filter(|road| matters[*road] || idle.contains(road)).collect();
    let best_single = single.iter().copied().fold(0, i64::max);
    let most = |value: &dyn Fn(usize, i64) -> i64, start| -> Vec<i64> {
        partners.iter().map(|row| row.iter().map(|&(other, pair)| value(other, pair)).fold(start, i64::max)).collect()
    };
    let (best_pair, best_addition) = (most(&|_, pair| pair, 0), most(&|other, pair| single[other] + pair, best_single));

    let mut tops: Vec<_> = (0..3).map(|_| Top { kept: BTreeSet::new(), capacity: top, floor: ROUNDING }).collect();
    for (&key, &triple) in buckets.iter().flatten().filter(|&(&key, _)| key >> (2 * BITS) > 0) {
        let mut members = roads_of(key);
        let [a, b, c] = std::array::from_fn(|_| members.next().unwrap_or(0));
        let known = triple + single[a] + single[b] + single[c];
        if known + best_pair[a].min(best_pair[b]) + best_pair[a].min(best_pair[c]) + best_pair[b].min(best_pair[c])
            >= tops[2].floor
        {
            control.check()?;
            tops[2].offer(known + [[a, b], [a, c], [b, c]].iter().map(|pair| coefficient(pair).1).sum::<i64>(), || key);
        }
    }
    let mut added = single.clone();
    let scatter = |added: &mut [i64], road: usize, sign: i64| {
        partners[road].iter().for_each(|&(other, pair)| added[other] += sign * pair)
    };
    for (at, &a) in candidates.iter().enumerate() {
        control.check()?;
        tops[0].offer(single[a], || coefficient(&[a]).0);
        scatter(&mut added, a, 1);
        for (next, &b) in candidates.iter().enumerate().skip(at + 1).take_while(|_| max_links > 1) {
            let both = single[a] + added[b];
            tops[1].offer(both, || coefficient(&[a, b]).0);
            if max_links > 2
                && both + (best_addition[a] + best_pair[b]).min(best_addition[b] + best_pair[a]) >= tops[2].floor
            {
                control.check()?;
                scatter(&mut added, b, 1);
                for &c in &candidates[next + 1..] {
                    // A triple whose own coefficient raises it was offered above.
                    if both + added[c] >= tops[2].floor {
                        let (key, triple) = coefficient(&[a, b, c]);
                        tops[2].offer(both + added[c] + triple, || key);
                    }
                }
                scatter(&mut added, b, -1);
            }
        }
        scatter(&mut added, a, -1);
    }
    let kept = tops.into_iter().flat_map(|top| top.kept);
    Ok(kept
        .map(|(loss, key)| Scenario { roads: roads_of(key).collect(), loss: (-loss * ROUNDING) as f64 / SCALE })
        .collect())
}
