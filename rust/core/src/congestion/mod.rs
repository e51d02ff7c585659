//! Static user equilibrium, by bushes after Dial (2006), and what closures do to it.
//!
//! `arcs` has the network with its flows and costs. Each origin keeps its flow on a `bush`, and a `pairs` list holds
//! the alternative segments found there. `equilibrium` improves both in turn, and `closures` starts again from it.

mod arcs;
mod bush;
mod closures;
mod equilibrium;
mod pairs;
#[cfg(test)]
mod tests;

pub use arcs::{Bpr, Model};
pub use closures::{Closure, Outcome, estimates, outcomes};
pub use equilibrium::{Equilibrium, Goal};
