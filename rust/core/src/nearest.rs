//! Nearest neighbours by a k-d tree kept implicitly in one array: the median of a range is its root.

use rayon::prelude::*;

use crate::control::Control;
use crate::{NONE, Result};

pub type Point = [f64; 3];

const LEAF: usize = 8;

#[derive(Clone, Copy)]
struct Site {
    point: Point,
    index: u32,
    /// The axis on which it divides its range.
    axis: u8,
}

/// For each query, the nearest site (the first of equals) and its distance. [`NONE`] if there are no sites.
pub fn nearest(sites: &[Point], queries: &[Point], control: &Control) -> Result<Vec<(u32, f64)>> {
    let mut tree: Vec<_> = sites.iter().zip(0..).map(|(&point, index)| Site { point, index, axis: 0 }).collect();
    arrange(&mut tree);
    let answer = |query| {
        control.check()?;
        let mut best = (f64::INFINITY, NONE);
        search(&tree, query, [0.0; 3], &mut best);
        Ok((best.1, best.0.sqrt()))
    };
    queries.par_iter().map(answer).collect()
}

fn arrange(sites: &mut [Site]) {
    if sites.len() <= LEAF {
        return;
    }
    let width = |axis: usize| {
        let values = sites.iter().map(|site| site.point[axis]);
        values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min)
    };
    let widths = [0, 1, 2].map(width);
    let axis = (0..3).max_by(|&a, &b| widths[a].total_cmp(&widths[b])).unwrap_or(0);
    let (below, root, above) =
        sites.select_nth_unstable_by(sites.len() / 2, |a, b| a.point[axis].total_cmp(&b.point[axis]));
    root.axis = axis as u8;
    rayon::join(|| arrange(below), || arrange(above));
}

/// `gaps` holds the query's distance from the range's box along each axis.
fn search(sites: &[Site], query: &Point, mut gaps: Point, best: &mut (f64, u32)) {
    let mut consider = |site: &Site| {
        let squared = (0..3).map(|axis| (site.point[axis] - query[axis]).powi(2)).sum();
        if (squared, site.index) < *best {
            *best = (squared, site.index);
        }
    };
    if sites.len() <= LEAF {
        return sites.iter().for_each(consider);
    }
    let middle = sites.len() / 2;
    let (below, root, above) = (&sites[..middle], &sites[middle], &sites[middle + 1..]);
    consider(root);
    let offset = query[root.axis as usize] - root.point[root.axis as usize];
    let (near, far) = if offset < 0.0 { (below, above) } else { (above, below) };
    search(near, query, gaps, best);
    gaps[root.axis as usize] = offset;
    if gaps.iter().map(|gap| gap * gap).sum::<f64>() <= best.0 {
        search(far, query, gaps, best);
    }
}
