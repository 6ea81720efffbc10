//! A result with its errors, and the one rule by which every analysis arrives at them.
//!
//! **Within a route** there is a main fit, and there are variants that each change one of its
//! choices. The value and the statistical error are the main fit's. The systematic error is the
//! largest shift to a variant that the data do not rule out. A variant that is much noisier than
//! the main fit shifts mostly by chance, so its shift is scaled down: see [`NOISE_COUNTED`].
//!
//! **Between routes** the recommended value is their mean, weighted by 1/error². They share their
//! data, so nothing is gained by dividing by their number: the statistical error comes from the
//! mean's replicas, and the systematic error is the mean of theirs, or their scatter if larger.
//!
//! `tests/coverage.rs` measures how well this rule covers the truth, on made-up data.

use super::bootstrap::Bootstrap;
use super::quality::Quality;

/// A variant counts in full if its error is at most this many times the main fit's, and beyond
/// that in proportion.
const NOISE_COUNTED: f64 = 2.0;

/// Another way to the same number.
#[derive(Clone, Debug)]
pub struct Variant {
    pub label: String,
    pub value: f64,
    /// Statistical for a fit, and total for a route. 0 for a value that always counts in full.
    pub error: f64,
    pub quality: Option<Quality>,
    /// The share of a fit's shift that counts, or a route's weight in the mean.
    pub weight: f64,
}

impl Variant {
    pub fn fit(label: impl Into<String>, bootstrap: &Bootstrap, quality: Quality) -> Self {
        let error = bootstrap.error() * quality.inflation();
        Self { error, quality: Some(quality), ..Self::in_full(label, bootstrap.value()) }
    }

    /// A value that the data cannot speak against.
    pub fn in_full(label: impl Into<String>, value: f64) -> Self {
        Self { label: label.into(), value, error: 0.0, quality: None, weight: 1.0 }
    }
}

#[derive(Clone, Debug)]
pub struct Finding {
    pub bootstrap: Bootstrap,
    pub statistical: f64,
    pub systematic: f64,
    /// Everything behind the systematic error.
    pub variants: Vec<Variant>,
}

impl Finding {
    /// A number that needed no fit.
    pub fn measured(bootstrap: Bootstrap) -> Self {
        Self { statistical: bootstrap.error(), systematic: 0.0, variants: Vec::new(), bootstrap }
    }

    /// A number that is given, and has no error.
    pub fn exact(value: f64) -> Self {
        Self::measured(Bootstrap::derived(|_| value))
    }

    /// The result of one route, from its main fit and that fit's variants.
    pub fn fitted(
        bootstrap: Bootstrap,
        quality: Quality,
        variants: impl IntoIterator<Item = Variant>,
    ) -> Self {
        let statistical = bootstrap.error() * quality.inflation();
        let weighed = variants.into_iter().map(|variant| {
            let ruled_out = variant.quality.is_some_and(|other| other.is_ruled_out_by(quality));
            Variant { weight: f64::from(!ruled_out), ..variant }
        });
        Self { bootstrap, statistical, systematic: 0.0, variants: weighed.collect() }
            .with_noise_counted(NOISE_COUNTED)
    }

    /// With each variant counting in full only if its error is at most this many times the main fit's.
    pub fn with_noise_counted(self, errors: f64) -> Self {
        let weighed = self.variants.into_iter().map(|variant| Variant {
            weight: variant.weight.min(errors * self.statistical / variant.error),
            ..variant
        });
        Self { systematic: 0.0, variants: Vec::new(), ..self }.allowing_for(weighed)
    }

    /// With more variants, which count by the weights that they have.
    pub fn allowing_for(mut self, variants: impl IntoIterator<Item = Variant>) -> Self {
        for variant in variants {
            let shift = (variant.value - self.value()).abs();
            self.systematic = self.systematic.max(variant.weight * shift);
            self.variants.push(variant);
        }
        self
    }

    /// With the systematic error of a result that it was worked out from, which moves it by `shift`.
    pub fn inheriting(mut self, label: &str, shift: f64) -> Self {
        self.variants.push(Variant::in_full(label, self.value() + shift));
        Self { systematic: self.systematic.hypot(shift), ..self }
    }

    /// The recommended value, from the results of named routes. `None` if there are none.
    pub fn recommended<'a>(routes: impl IntoIterator<Item = (String, &'a Self)>) -> Option<Self> {
        let routes: Vec<_> = routes.into_iter().collect();
        let least = routes.iter().map(|(_, route)| route.error()).reduce(f64::min)?;
        let precision = |route: &Self| (least / route.error()).powi(2).min(1.0);
        let total: f64 = routes.iter().map(|(_, route)| precision(route)).sum();
        let mean = |of: &dyn Fn(&Self) -> f64| {
            routes.iter().map(|(_, route)| precision(route) / total * of(route)).sum::<f64>()
        };
        // A poor fit's replicas are spread out as far as its statistical error was.
        let spread: Vec<f64> =
            routes.iter().map(|(_, route)| route.statistical / route.bootstrap.error()).collect();
        let value = mean(&Self::value);
        let bootstrap = Bootstrap::derived(|draw| {
            let deviations = routes.iter().zip(&spread).map(|((_, route), spread)| {
                precision(route) * spread.max(1.0) * (route.bootstrap.draws[draw] - route.value())
            });
            value + deviations.sum::<f64>() / total
        });
        let scatter = mean(&|route| (route.value() - value).powi(2)).sqrt();
        let systematic = mean(&|route| route.systematic).max(scatter);
        let variant = |(label, route): &(String, &Self)| Variant {
            error: route.error(),
            weight: precision(route) / total,
            ..Variant::in_full(label, route.value())
        };
        let variants = routes.iter().map(variant).collect();
        Some(Self { systematic, variants, ..Self::measured(bootstrap) })
    }

    /// The routes behind a recommended value that lie more than three errors from it.
    pub fn dissenters(&self) -> impl Iterator<Item = &Variant> {
        self.variants.iter().filter(|variant| variant.error > 0.0).filter(|route| {
            (route.value - self.value()).abs() > 3.0 * route.error.hypot(self.statistical)
        })
    }

    pub fn value(&self) -> f64 {
        self.bootstrap.value()
    }

    pub fn error(&self) -> f64 {
        self.statistical.hypot(self.systematic)
    }

    /// A smooth function of it. Its replicas follow the tangent, so that they stay finite.
    pub fn map(&self, f: impl Fn(f64) -> f64) -> Self {
        let slope = |x: f64| {
            let step = 1e-6 * x.abs().max(1e-6);
            (f(x + step) - f(x - step)) / (2.0 * step)
        };
        let (value, image, tangent) = (self.value(), f(self.value()), slope(self.value()));
        let variant = |variant: &Variant| Variant {
            value: f(variant.value),
            error: slope(variant.value).abs() * variant.error,
            ..variant.clone()
        };
        Self {
            bootstrap: self.bootstrap.map(|x| image + tangent * (x - value)),
            statistical: tangent.abs() * self.statistical,
            systematic: tangent.abs() * self.systematic,
            variants: self.variants.iter().map(variant).collect(),
        }
    }
}
