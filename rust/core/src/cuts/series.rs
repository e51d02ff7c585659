//! Truncated power series in x (links closed) and y (components added), in exact integers.

use crate::{Error, Result};

fn overflow() -> Error {
    Error::TooLarge("There are more than 10^37 break-ups, too many to count. Lower max_links or max_components.".into())
}

/// The number of ways to choose k of n, if it fits.
pub fn binomial(n: usize, k: usize) -> Option<u128> {
    if k > n {
        return Some(0);
    }
    (0..k.min(n - k)).try_fold(1u128, |ways, i| Some(ways.checked_mul((n - i) as u128)? / (i + 1) as u128))
}

/// `coefficient` x^`links` y^`splits`.
#[derive(Debug, Clone, Copy)]
pub struct Term {
    pub links: usize,
    pub splits: usize,
    pub coefficient: i128,
}

#[derive(Debug, Clone)]
pub struct Series {
    max_links: usize,
    max_splits: usize,
    cells: Vec<i128>,
}

impl Series {
    pub fn constant(value: i128, max_links: usize, max_splits: usize) -> Self {
        let mut cells = vec![0; (max_links + 1) * (max_splits + 1)];
        cells[0] = value;
        Self { max_links, max_splits, cells }
    }

    /// The terms for choosing k of `n` links, for each k from `fewest` that can affect this series. `shape`
    /// gives the powers of x and y for a k, and must grow with it.
    pub fn choices(&self, n: usize, fewest: usize, shape: fn(usize) -> (usize, usize)) -> Result<Vec<Term>> {
        (fewest..=n)
            .map(|k| (k, shape(k)))
            .take_while(|&(_, (links, splits))| links <= self.max_links && splits <= self.max_splits)
            .map(|(k, (links, splits))| {
                let ways = binomial(n, k).and_then(|ways| i128::try_from(ways).ok());
                Ok(Term { links, splits, coefficient: ways.ok_or_else(overflow)? })
            })
            .collect()
    }

    pub fn terms(&self) -> impl Iterator<Item = Term> {
        let width = self.max_splits + 1;
        let cells = self.cells.iter().enumerate().filter(|&(_, &coefficient)| coefficient != 0);
        cells.map(move |(cell, &coefficient)| Term { links: cell / width, splits: cell % width, coefficient })
    }

    /// Adds a term that lies within the limits.
    pub fn add(&mut self, term: Term) -> Result<()> {
        let cell = &mut self.cells[term.links * (self.max_splits + 1) + term.splits];
        *cell = cell.checked_add(term.coefficient).ok_or_else(overflow)?;
        Ok(())
    }

    /// Multiplies by `constant` plus the terms. Going down, each cell reads only cells not yet changed.
    pub fn multiply(&mut self, constant: i128, terms: &[Term]) -> Result<()> {
        for cell in (0..self.cells.len()).rev() {
            let own = self.cells[cell].checked_mul(constant).ok_or_else(overflow)?;
            self.cells[cell] = own.checked_add(self.product_at(cell, terms)?).ok_or_else(overflow)?;
        }
        Ok(())
    }

    /// Divides by 1 plus the terms, none of which may be constant.
    pub fn divide(&mut self, terms: &[Term]) -> Result<()> {
        for cell in 0..self.cells.len() {
            self.cells[cell] = self.cells[cell].checked_sub(self.product_at(cell, terms)?).ok_or_else(overflow)?;
        }
        Ok(())
    }

    fn product_at(&self, cell: usize, terms: &[Term]) -> Result<i128> {
        let width = self.max_splits + 1;
        terms
            .iter()
            .filter(|term| term.links <= cell / width && term.splits <= cell % width)
            .try_fold(0i128, |sum, term| {
                sum.checked_add(self.cells[cell - term.links * width - term.splits].checked_mul(term.coefficient)?)
            })
            .ok_or_else(overflow)
    }
}
