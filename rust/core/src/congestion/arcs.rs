//! The arcs of a network, and what their flows make them cost.

use crate::graph::Step;
use crate::graph::queue::Queue;
use crate::graph::traffic::Demand;
use crate::ragged::Ragged;

/// Below a power of 1 the slope is infinite at no flow, so it is taken at this share of the capacity instead.
const LEAST_LOAD: f64 = 1e-9;
/// An overloaded arc must not cost infinity, which would pass for a closed one.
const LONGEST_DELAY: f64 = 1e150;

/// The time is free (1 + b (flow / capacity)^power), and the cost adds `fixed`.
#[derive(Debug, Clone, Copy)]
pub struct Bpr {
    pub free: f64,
    pub b: f64,
    pub capacity: f64,
    pub power: f64,
    pub fixed: f64,
}

impl Bpr {
    /// The delay, and its slope.
    #[inline]
    fn delay(&self, flow: f64) -> (f64, f64) {
        let scale = self.free * self.b;
        if scale == 0.0 || self.power == 0.0 {
            return (scale, 0.0);
        }
        let load = flow / self.capacity;
        if self.power < 1.0 {
            return (
                scale * load.powf(self.power),
                scale * self.power * load.max(LEAST_LOAD).powf(self.power - 1.0) / self.capacity,
            );
        }
        let lower = if self.power == 4.0 { load * load * load } else { load.powf(self.power - 1.0) };
        (scale * lower * load, scale * self.power * lower / self.capacity)
    }

    pub fn time(&self, flow: f64) -> f64 {
        self.free + self.delay(flow).0
    }

    /// Of the cost, from no flow.
    pub fn integral(&self, flow: f64) -> f64 {
        flow * (self.free + self.fixed + self.delay(flow).0 / (self.power + 1.0))
    }
}

#[derive(Debug)]
pub struct Model {
    pub(super) ends: Vec<[u32; 2]>,
    pub(super) functions: Vec<Bpr>,
    pub(super) through: Vec<bool>,
    pub(super) out: Ragged<Step>,
    pub(super) demand: Demand,
}

impl Model {
    pub fn new(ends: Vec<[u32; 2]>, functions: Vec<Bpr>, through: Vec<bool>, demand: Demand) -> Self {
        let steps =
            ends.iter().zip(0..).filter(|([a, b], _)| a != b).map(|(&[from, to], link)| (from, Step { to, link }));
        Self { out: Ragged::grouped(through.len(), steps), ends, functions, through, demand }
    }

    /// The arcs by which a trip from the origin may go on from a node.
    #[inline]
    pub(super) fn onward(&self, origin: u32, node: u32) -> &[Step] {
        if node == origin || self.through[node as usize] { self.out.row(node) } else { &[] }
    }

    /// Lowers the labels from those of the queued nodes on, and tells of each arc by which one falls.
    pub(super) fn spread(
        &self,
        loads: &[Load],
        origin: u32,
        labels: &mut [f64],
        queue: &mut Queue<u32>,
        mut lowered: impl FnMut(Step) -> bool,
    ) {
        while let Some((label, node)) = queue.pop() {
            for &step in if label == labels[node as usize] { self.onward(origin, node) } else { &[] } {
                let later = label + loads[step.link as usize].cost;
                if later < labels[step.to as usize] && lowered(step) {
                    labels[step.to as usize] = later;
                    queue.push(later, step.to);
                }
            }
        }
    }
}

/// An arc with its flow. A closed one costs infinity.
#[derive(Debug, Clone, Copy)]
pub(super) struct Load {
    pub cost: f64,
    pub slope: f64,
    pub flow: f64,
    pub function: Bpr,
}

impl Load {
    pub fn new(function: Bpr) -> Self {
        let mut load = Self { cost: 0.0, slope: 0.0, flow: 0.0, function };
        load.set(0.0);
        load
    }

    #[inline]
    pub fn set(&mut self, flow: f64) {
        self.flow = flow.max(0.0);
        let (delay, slope) = self.function.delay(self.flow);
        (self.cost, self.slope) =
            (self.function.free + self.function.fixed + delay.min(LONGEST_DELAY), slope.min(LONGEST_DELAY));
    }

    pub fn overflows(&self) -> bool {
        self.flow > 0.0 && self.function.delay(self.flow).0 >= LONGEST_DELAY
    }
}
