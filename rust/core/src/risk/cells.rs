//! Cuts lines at the borders of a grid's cells.

use rayon::prelude::*;

use crate::Result;
use crate::control::Control;

const LINES_PER_TASK: usize = 1 << 12;
/// In cells. A line this close to a border lies along it.
const ON_BORDER: f64 = 1e-6;

/// The parts of lines that lie on the grid. Those that follow each other in one cell are one. A part
/// along a border touches the cell across it too, in a piece of no length.
#[derive(Debug, Default)]
pub struct Pieces {
    pub lines: Vec<u32>,
    /// The column and the row of each in turn.
    pub cells: Vec<u32>,
    pub lengths: Vec<f64>,
}

/// Points are in cells, and line i has those from `starts[i]` up to `starts[i + 1]`. `lengths` has that of the
/// segment after each point.
pub fn cut_at_cells(
    points: &[[f64; 2]],
    starts: &[i64],
    lengths: &[f64],
    size: [u32; 2],
    control: &Control,
) -> Result<Pieces> {
    let lines = starts.len().saturating_sub(1);
    let cut = |task: usize| {
        control.check()?;
        let mut pieces = Pieces::default();
        for line in (task * LINES_PER_TASK..lines).take(LINES_PER_TASK) {
            for at in (starts[line] as usize + 1..starts[line + 1] as usize).map(|end| end - 1) {
                walk(points[at], points[at + 1], size, |cell, share| {
                    pieces.add(line as u32, cell, share * lengths[at])
                });
            }
        }
        Ok(pieces)
    };
    let parts: Vec<Pieces> = (0..lines.div_ceil(LINES_PER_TASK)).into_par_iter().map(cut).collect::<Result<_>>()?;
    let mut all = Pieces::default();
    for part in parts {
        all.lines.extend(part.lines);
        all.cells.extend(part.cells);
        all.lengths.extend(part.lengths);
    }
    Ok(all)
}

impl Pieces {
    fn add(&mut self, line: u32, cell: [u32; 2], length: f64) {
        match self.lengths.last_mut() {
            Some(last) if self.lines.last() == Some(&line) && self.cells.ends_with(&cell) => *last += length,
            _ => {
                self.lines.push(line);
                self.cells.extend(cell);
                self.lengths.push(length);
            }
        }
    }
}

/// Visits each cell that a segment passes through, with its share of the segment.
fn walk(from: [f64; 2], to: [f64; 2], size: [u32; 2], mut visit: impl FnMut([u32; 2], f64)) {
    let step = [0, 1].map(|axis| to[axis] - from[axis]);
    if !(step[0] + step[1]).is_finite() {
        return;
    }
    let span = (step[0] * step[0] + step[1] * step[1]).sqrt();
    let cell = |point: [f64; 2]| {
        (0..2).all(|axis| (0.0..f64::from(size[axis])).contains(&point[axis])).then(|| point.map(|place| place as u32))
    };
    let reaches = |axis: usize, border: f64| (border - from[axis]) / step[axis];
    let (mut done, mut end, mut next, mut borders) = (0f64, 1f64, [f64::INFINITY; 2], [0.0; 2]);
    for axis in (0..2).filter(|&axis| step[axis] != 0.0) {
        let [a, b] = [0.0, f64::from(size[axis])].map(|border| reaches(axis, border));
        (done, end) = (done.max(a.min(b)), end.min(a.max(b)));
    }
    for axis in (0..2).filter(|&axis| step[axis] != 0.0) {
        let here = from[axis] + done * step[axis];
        borders[axis] = if step[axis] > 0.0 { here.floor() + 1.0 } else { here.ceil() - 1.0 };
        next[axis] = reaches(axis, borders[axis]);
    }
    while done < end {
        let axis = usize::from(next[1] < next[0]);
        let until = next[axis].min(end);
        let middle = [0, 1].map(|axis| from[axis] + done.midpoint(until) * step[axis]);
        // Passing through a corner is not passing through the cells beside it.
        if (until - done) * span > 4.0 * ON_BORDER || (span <= 4.0 * ON_BORDER && until > done) {
            let [own, before, after] =
                [0.0, -ON_BORDER, ON_BORDER].map(|shift| cell(middle.map(|place| place + shift)));
            own.into_iter().for_each(|own| visit(own, until - done));
            [before, after].into_iter().filter(|&other| other != own).flatten().for_each(|other| visit(other, 0.0));
        }
        done = done.max(until);
        borders[axis] += step[axis].signum();
        next[axis] = reaches(axis, borders[axis]);
    }
}
