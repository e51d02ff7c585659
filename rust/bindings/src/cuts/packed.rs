//! What travels between the caller and its workers is packed as bytes, so that the caller has little to do. Only this
//! version reads those, and they are never stored.

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use serde::Serialize;
use serde::de::DeserializeOwned;
use weaklink_core::Error;

use crate::gateway::to_python;

pub type Packed = Vec<u8>;

fn garbled(error: postcard::Error) -> PyErr {
    to_python(Error::Invalid(format!(
        "A worker's data cannot be read ({error}). Give all the same version of weaklink."
    )))
}

pub fn pack(value: &impl Serialize) -> PyResult<Packed> {
    postcard::to_allocvec(value).map_err(garbled)
}

pub fn unpack<T: DeserializeOwned>(packed: &[u8]) -> PyResult<T> {
    postcard::from_bytes(packed).map_err(garbled)
}

pub fn unpack_all<T: DeserializeOwned>(parts: &[PyBackedBytes]) -> PyResult<Vec<T>> {
    parts.iter().map(|part| unpack(part)).collect()
}
