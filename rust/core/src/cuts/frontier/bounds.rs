//! How heavy a side must be already, for some extension of it to beat a record.
//!
//! The side is a minimum cut. So a connected part that is added over a of its undecided links has a + s other links
//! around it, where s is what it adds to the cut. That part is a side too, and the record for 2 a + s links bounds it.

use std::ops::RangeInclusive;

#[derive(Debug)]
pub struct Bounds {
    /// The most links that are proven.
    pub links: usize,
    /// By flow and undecided links.
    least_weight: Vec<u64>,
}

impl Bounds {
    /// For several sizes at once. They hold only if the records of fewer links than those are true.
    pub fn new(records: &[u64], sizes: RangeInclusive<usize>) -> Self {
        let links = *sizes.end();
        let mut least_weight = vec![u64::MAX; (links + 1) * (links + 1)];
        let gains = gains(&records[..*sizes.start()], links);
        for size in sizes {
            for (flow, undecided) in (0..=size).flat_map(|flow| (0..=flow).map(move |undecided| (flow, undecided))) {
                let least = &mut least_weight[flow * (links + 1) + undecided];
                *least = (records[size] + 1).saturating_sub(gains[undecided][size - flow]).min(*least);
            }
        }
        Self { links, least_weight }
    }

    pub fn least_weight(&self, flow: usize, undecided: usize) -> u64 {
        self.least_weight[flow * (self.links + 1) + undecided]
    }
}

/// By undecided links and links to spare, the most that all added parts can weigh.
fn gains(records: &[u64], links: usize) -> Vec<Vec<u64>> {
    let mut gains = vec![vec![u64::MAX; links + 1]; links + 1];
    gains[0].fill(0);
    for undecided in 1..=links {
        for spare in 0..records.len().saturating_sub(2 * undecided) {
            let gain = |(over, adds): (usize, usize)| records[2 * over + adds] + gains[undecided - over][spare - adds];
            let parts = (1..=undecided).flat_map(|over| (0..=spare).map(move |adds| (over, adds)));
            gains[undecided][spare] = parts.map(gain).max().unwrap_or(0);
        }
    }
    gains
}
