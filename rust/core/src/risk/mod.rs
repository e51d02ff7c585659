//! Travel times under closures, and roads on a flood map.
//!
//! `travel` grows shortest-path forests, `detours` closes each of their roads in turn, and `cells` cuts lines at the
//! borders of a raster's cells.

mod cells;
mod detours;
#[cfg(test)]
mod tests;
mod travel;

pub use cells::{Pieces, cut_at_cells};
pub use detours::{Detour, People, Wanted, detours};
pub use travel::{Forest, Travel};
