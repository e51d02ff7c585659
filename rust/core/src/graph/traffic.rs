//! A network as drivers see it, and the trips that they make.

use crate::graph::Step;
use crate::ragged::Ragged;
use crate::{Error, Result};

#[derive(Debug, Clone)]
pub struct Traffic {
    pub ends: Vec<[u32; 2]>,
    pub two_way: Vec<bool>,
    /// False for a zone, which starts and ends trips but carries none.
    pub through: Vec<bool>,
}

impl Traffic {
    pub fn nodes(&self) -> usize {
        self.through.len()
    }

    /// The one or two directions of a link. A loop has none.
    pub fn arcs(&self, link: u32) -> impl Iterator<Item = [u32; 2]> + Clone + use<> {
        let [a, b] = self.ends[link as usize];
        [[a, b], [b, a]].into_iter().take(if a == b { 0 } else { 1 + usize::from(self.two_way[link as usize]) })
    }

    /// Whether a trip from `origin` may go on from `node`.
    pub fn continues(&self, origin: u32, node: u32) -> bool {
        node == origin || self.through[node as usize]
    }

    /// The steps out of each node, or with `backward` into it, in order of links.
    pub(crate) fn steps(&self, backward: bool) -> Ragged<Step> {
        let arcs = (0..self.ends.len() as u32).flat_map(|link| self.arcs(link).map(move |arc| (arc, link)));
        let oriented = arcs
            .map(move |([a, b], link)| if backward { (b, Step { to: a, link }) } else { (a, Step { to: b, link }) });
        Ragged::grouped(self.nodes(), oriented)
    }
}

/// Weighted pairs of distinct nodes.
#[derive(Debug, Clone)]
pub struct Demand {
    /// Ascending.
    origins: Vec<u32>,
    destinations: Destinations,
}

#[derive(Debug, Clone)]
enum Destinations {
    /// Every origin sends one trip to each of the others.
    Uniform,
    /// The destinations and weights of each origin, by its place among the origins.
    Listed(Ragged<(u32, f64)>),
}

impl Demand {
    /// One trip between each ordered pair of these distinct nodes.
    pub fn uniform(nodes: usize, mut points: Vec<u32>) -> Result<Self> {
        points.sort_unstable();
        points.dedup();
        if points.len() < 2 || points[points.len() - 1] as usize >= nodes {
            return Err(Error::Invalid("demand needs two or more nodes of the network".into()));
        }
        Ok(Self { origins: points, destinations: Destinations::Uniform })
    }

    /// The ends must be checked already, and differ.
    pub fn listed(pairs: &[[u32; 2]], weights: &[f64]) -> Self {
        let mut origins: Vec<u32> = pairs.iter().map(|pair| pair[0]).collect();
        origins.sort_unstable();
        origins.dedup();
        let place = |origin| origins.partition_point(|&other| other < origin) as u32;
        let trips = pairs.iter().zip(weights).map(|(&[origin, to], &weight)| (place(origin), (to, weight)));
        Self { destinations: Destinations::Listed(Ragged::grouped(origins.len(), trips)), origins }
    }

    pub fn origins(&self) -> &[u32] {
        &self.origins
    }

    pub fn is_uniform(&self) -> bool {
        matches!(self.destinations, Destinations::Uniform)
    }

    /// Whether every ordered pair of the network's nodes has one trip.
    pub fn is_all_pairs(&self, nodes: usize) -> bool {
        self.is_uniform() && self.origins.len() == nodes
    }

    /// The destinations and weights of the origin at this place.
    pub fn trips(&self, place: usize) -> impl Iterator<Item = (u32, f64)> + Clone {
        let (listed, all) = match &self.destinations {
            Destinations::Uniform => (&[][..], &self.origins[..]),
            Destinations::Listed(trips) => (trips.row(place as u32), &[][..]),
        };
        let origin = self.origins[place];
        listed.iter().copied().chain(all.iter().filter(move |&&to| to != origin).map(|&to| (to, 1.0)))
    }

    pub fn total_from(&self, place: usize) -> f64 {
        if self.is_uniform() {
            (self.origins.len() - 1) as f64
        } else {
            self.trips(place).map(|(_, weight)| weight).sum()
        }
    }

    pub fn total(&self) -> f64 {
        (0..self.origins.len()).map(|place| self.total_from(place)).sum()
    }
}
