//! What a kernel carries from one interval to the next, in a form that needs no SIMD to read.

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Pod, Zeroable, Serialize, Deserialize)]
#[repr(C, align(64))]
struct CacheLine([f64; 8]);

/// Doubles that start on a cache line, so that no vector straddles two. They are saved with a
/// block in flight, so their fields are a stored format.
#[derive(Clone, Serialize, Deserialize)]
pub struct Entries {
    lines: Vec<CacheLine>,
    len: usize,
}

impl Entries {
    /// Room for `count` vectors of type `V`, all zero.
    pub fn zeros<V: Pod>(count: usize) -> Self {
        let len = count * size_of::<V>() / 8;
        Self { lines: vec![CacheLine([0.0; 8]); len.div_ceil(8)], len }
    }

    pub fn doubles(&self) -> &[f64] {
        &bytemuck::cast_slice(&self.lines)[..self.len]
    }

    #[inline(always)]
    pub fn vectors<V: Pod>(&mut self) -> &mut [V] {
        let doubles: &mut [f64] = bytemuck::cast_slice_mut(&mut self.lines);
        bytemuck::cast_slice_mut(&mut doubles[..self.len])
    }
}

/// Products of many positive numbers, kept as mantissa and exponent so that logarithms are rare.
#[derive(Clone, Serialize, Deserialize)]
pub struct Products {
    mantissas: Vec<f64>,
    exponents: Vec<i64>,
}

impl Products {
    pub fn ones(count: usize) -> Self {
        Self { mantissas: vec![1.0; count], exponents: vec![0; count] }
    }

    /// Multiplies each product by its factor.
    #[inline(always)]
    pub fn multiply(&mut self, factors: &[f64]) {
        let products = self.mantissas.iter_mut().zip(&mut self.exponents);
        for ((mantissa, exponent), factor) in products.zip(factors) {
            let bits = (*mantissa * factor).to_bits();
            *exponent += (bits >> 52) as i64 - 1023;
            *mantissa = f64::from_bits(bits & (u64::MAX >> 12) | 1f64.to_bits());
        }
    }

    /// The logarithm of one product, which then starts again from 1.
    pub fn take_ln(&mut self, index: usize) -> f64 {
        let mantissa = std::mem::replace(&mut self.mantissas[index], 1.0);
        let exponent = std::mem::take(&mut self.exponents[index]);
        libm::log(mantissa) + exponent as f64 * std::f64::consts::LN_2
    }
}

/// The frames of some strips, and what has been added up along them.
#[derive(Clone, Serialize, Deserialize)]
pub struct State {
    pub frames: Entries,
    /// Π R_kk of the scaled slices, at entry k·strips + strip.
    pub growth: Products,
    /// For each strip, the sum over intervals of how far the frame is from FᵀF = GᵀG.
    pub defects: Vec<f64>,
}

impl State {
    pub fn new<V: Pod>(vectors: usize, width: usize, strips: usize) -> Self {
        Self {
            frames: Entries::zeros::<V>(vectors),
            growth: Products::ones(width * strips),
            defects: vec![0.0; strips],
        }
    }
}
