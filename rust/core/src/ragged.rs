//! Many short lists in one allocation.

#[derive(Debug, Clone)]
pub struct Ragged<T> {
    starts: Vec<usize>,
    items: Vec<T>,
}

impl<T> Default for Ragged<T> {
    fn default() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }
}

impl<T: Copy + Default> Ragged<T> {
    /// Puts each item in its row. Items of one row keep their order.
    pub fn grouped(rows: usize, entries: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut starts = vec![0; rows + 2];
        entries.clone().for_each(|(row, _)| starts[row as usize + 2] += 1);
        for row in 2..starts.len() {
            starts[row] += starts[row - 1];
        }
        let mut items = vec![T::default(); starts[rows + 1]];
        entries.for_each(|(row, item)| {
            let next = &mut starts[row as usize + 1];
            items[*next] = item;
            *next += 1;
        });
        starts.pop();
        Self { starts, items }
    }

    pub fn push(&mut self, row: &[T]) {
        self.items.extend_from_slice(row);
        self.starts.push(self.items.len());
    }

    pub fn push_all(&mut self, row: impl IntoIterator<Item = T>) {
        self.items.extend(row);
        self.starts.push(self.items.len());
    }

    pub fn clear(&mut self) {
        self.starts.truncate(1);
        self.items.clear();
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn row(&self, row: u32) -> &[T] {
        &self.items[self.starts[row as usize]..self.starts[row as usize + 1]]
    }

    /// Consecutive rows, as one.
    pub fn span(&self, rows: std::ops::Range<u32>) -> &[T] {
        &self.items[self.places(rows)]
    }

    /// Where the items of consecutive rows stand among all.
    pub fn places(&self, rows: std::ops::Range<u32>) -> std::ops::Range<usize> {
        self.starts[rows.start as usize]..self.starts[rows.end as usize]
    }

    pub fn rows(&self) -> impl Iterator<Item = &[T]> + Clone {
        self.starts.windows(2).map(|bounds| &self.items[bounds[0]..bounds[1]])
    }
}

impl Ragged<u32> {
    /// For each value below `values`, which of the first `rows` rows hold it, ascending.
    pub fn inverted(&self, values: usize, rows: usize) -> Self {
        let numbered = self.rows().take(rows).zip(0..);
        Self::grouped(values, numbered.flat_map(|(row, number)| row.iter().map(move |&value| (value, number))))
    }
}
