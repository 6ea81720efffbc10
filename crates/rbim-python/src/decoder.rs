//! The decoder, on packed bytes.

use std::sync::OnceLock;

use pyo3::prelude::*;
use rbim::internals::calls::{self, InstructionSet, Model, decode};

use crate::call::{InputError, exception};

#[pyclass(frozen)]
pub struct Decoder {
    model: Model,
    fixed: decode::Decoder,
    varying: OnceLock<decode::VaryingDecoder>,
}

#[pymethods]
impl Decoder {
    #[new]
    fn new(py: Python, name: &str, text: Vec<u8>) -> PyResult<Self> {
        let planned = py.detach(|| {
            let model = calls::model(name, text)?;
            Ok(Self { fixed: model.decoder()?, model, varying: OnceLock::new() })
        });
        planned.map_err(exception)
    }

    /// The detectors, the observables, the errors, and the shots of a good batch.
    fn sizes(&self) -> (usize, usize, usize, usize) {
        let model = &self.model.errors;
        (model.detectors, model.observables, self.model.statements(), self.fixed.batch())
    }

    fn decode(
        &self,
        py: Python,
        shots: &[u8],
        numbers: (usize, usize),
        rates: Option<&[u8]>,
        with_odds: bool,
    ) -> PyResult<(Vec<u8>, Vec<f64>)> {
        let ((first, count), instructions) = (numbers, InstructionSet::best());
        let decoded = py.detach(|| {
            let Some(rates) = rates else {
                return Ok(self.fixed.session(instructions).decode(shots, count, with_odds));
            };
            if self.varying.get().is_none() {
                let _ = self.varying.set(self.model.varying_decoder()?);
            }
            let rates: Vec<f64> = rates.chunks(8).map(bytemuck::pod_read_unaligned).collect();
            Ok(self.varying.wait().decode(instructions, (shots, &rates), count, with_odds))
        });
        let decoded = decoded.map_err(exception)?.map_err(|(shot, fault)| {
            InputError::new_err(format!("shot {} (counted from 0): {fault}", first + shot))
        })?;
        Ok((decoded.predictions, decoded.confidences.iter().map(|own| own.ln_odds).collect()))
    }
}
