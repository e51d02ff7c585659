//! Help for the table reader.

use pyo3::prelude::*;

/// Whether the rows after the first line hold plain numbers alone.
#[pyfunction]
pub fn are_plain_numbers(data: &[u8]) -> bool {
    data.iter()
        .position(|&byte| byte == b'\n')
        .is_some_and(|end| weaklink_core::digits::are_plain_numbers(&data[end..]))
}
