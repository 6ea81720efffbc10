//! One shot's own rates, on the bonds of one component.

use super::matching::{Errors, Network};

pub struct Rates {
    /// Each bond's chance, from 0 to ½.
    pub chances: Vec<f64>,
    /// With the weights of those, once it is brought up to date.
    pub network: Network,
}

impl Rates {
    pub fn new(network: &Network) -> Self {
        Self { chances: vec![0.0; network.weights.len()], network: network.clone() }
    }

    pub fn update(&mut self) {
        self.network.reweigh(self.chances.iter().map(|p| libm::log(1.0 / p - 1.0)));
    }

    /// Gives E the x of each bond, and returns ln of the chance that no error happens.
    pub fn weigh(&self, errors: &mut Errors) -> f64 {
        let x = |(&p, &has): (&f64, &bool)| if has { (1.0 - p) / p } else { p / (1.0 - p) };
        errors.x.clear();
        errors.x.extend(self.chances.iter().zip(&errors.has).map(x));
        let products = self.chances.chunks(512).map(|some| some.iter().map(|p| 1.0 - p).product());
        products.map(libm::log).sum()
    }
}
