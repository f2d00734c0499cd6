#[pyo3::pymodule]
mod in_rust {
    #[pyo3::pyfunction]
    fn add(a: i64, b: i64) -> i64 {
        a + b
    }
}
