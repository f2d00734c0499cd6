use pyo3::prelude::*;
use pyo3::types::{PyList, PyTuple};

#[pyfunction]
fn measure(
    text: String,
    data: &[u8],
    items: &Bound<'_, PyList>,
    pair: &Bound<'_, PyTuple>,
) -> PyResult<String> {
    let mut total = (text.chars().count() + data.len()) as i64;
    for item in items.iter().chain(pair.iter()) {
        total += item.extract::<i64>()?;
    }
    Ok(format!("{text}:{}:{total}", data[0]))
}

#[pyfunction]
fn nothing() {}

#[pyfunction]
fn yes() -> bool {
    true
}

#[pyclass(subclass)]
struct Counter {
    #[pyo3(get, set)]
    value: i64,
}

#[pymethods]
impl Counter {
    #[new]
    fn new(value: i64) -> Self {
        Counter { value }
    }

    fn add(&mut self, amount: i64) -> i64 {
        self.value += amount;
        self.value
    }

    #[getter]
    fn twice(&self) -> i64 {
        2 * self.value
    }
}

#[pymodule]
fn m(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(measure, module)?)?;
    module.add_function(wrap_pyfunction!(nothing, module)?)?;
    module.add_function(wrap_pyfunction!(yes, module)?)?;
    module.add_class::<Counter>()
}
