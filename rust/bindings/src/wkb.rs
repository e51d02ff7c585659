//! Plain lines in two dimensions, to and from little-endian WKB.

use numpy::IntoPyArray;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::graph::{Input, Output};

const LINE: [u8; 5] = [1, 2, 0, 0, 0];

/// None for a line with no points. The coordinates are x and y in turn.
#[pyfunction]
pub fn lines_as_wkb<'py>(
    py: Python<'py>,
    coordinates: Input<f64>,
    starts: Input<i64>,
) -> PyResult<Vec<Option<Bound<'py, PyBytes>>>> {
    let (coordinates, mut shape) = (coordinates.as_slice()?, Vec::new());
    let encode = |bounds: &[i64]| {
        let line = coordinates.get(2 * bounds[0] as usize..2 * bounds[1] as usize);
        let line = line.ok_or_else(|| PyValueError::new_err("a line lies outside the points"))?;
        shape.clear();
        shape.extend(LINE);
        shape.extend(((line.len() / 2) as u32).to_le_bytes());
        shape.extend(line.iter().flat_map(|value| value.to_le_bytes()));
        Ok((!line.is_empty()).then(|| PyBytes::new(py, &shape)))
    };
    starts.as_slice()?.windows(2).map(encode).collect()
}

/// The coordinates and the starts, or None if any shape is of another kind.
#[pyfunction]
pub fn lines_of_wkb<'py>(
    py: Python<'py>,
    shapes: Vec<Option<Bound<'py, PyBytes>>>,
) -> Option<(Output<'py, f64>, Output<'py, i64>)> {
    let (mut coordinates, mut starts) = (Vec::new(), vec![0]);
    for shape in &shapes {
        if let Some(shape) = shape {
            let (count, values) = shape.as_bytes().strip_prefix(&LINE)?.split_first_chunk()?;
            if values.len() != 16 * u32::from_le_bytes(*count) as usize {
                return None;
            }
            coordinates.extend(values.as_chunks().0.iter().map(|&value| f64::from_le_bytes(value)));
        }
        starts.push(coordinates.len() as i64 / 2);
    }
    Some((coordinates.into_pyarray(py), starts.into_pyarray(py)))
}
