//! What examples/hello offers, for scripts/benchmark-go to compare.

#[pyo3::pymodule]
mod in_rust {
    use pyo3::exceptions::PyValueError;
    use pyo3::prelude::*;
    use std::sync::atomic::{AtomicI64, Ordering::SeqCst};

    #[pyfunction]
    fn add(a: i64, b: i64) -> i64 {
        a + b
    }

    #[pyfunction]
    #[pyo3(signature = (name, *, greeting = "Hello"))]
    fn greet(name: &str, greeting: &str) -> String {
        [greeting, ", ", name, "!"].concat()
    }

    /// Like the Go class, it can be subclassed and weakly referenced, and threads can share it.
    #[pyclass(frozen, subclass, weakref)]
    struct Counter {
        value: AtomicI64,
    }

    #[pymethods]
    impl Counter {
        #[new]
        #[pyo3(signature = (start = 0))]
        fn new(start: i64) -> Self {
            Counter { value: AtomicI64::new(start) }
        }

        #[pyo3(signature = (by = 1))]
        fn increment(&self, by: i64) -> PyResult<i64> {
            if by < 0 {
                return Err(PyValueError::new_err("cannot count down"));
            }
            Ok(self.value.fetch_add(by, SeqCst) + by)
        }
    }
}
