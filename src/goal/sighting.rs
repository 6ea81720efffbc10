//! What the fits make of a search's last round: all that decides its next one.

#[derive(Clone, Default)]
pub struct Sighting {
    /// For the largest size at each x, a number from 0 in the disordered phase to 1 in the ordered.
    pub order: Vec<(f64, f64)>,
    pub found: Option<Found>,
    /// Where a transition that was not found would have to lie. An open end is infinite.
    pub bound: Option<[f64; 2]>,
    /// Why there is surely no transition, if the fits know.
    pub ruled_out: Option<String>,
    /// Why no further work could locate one.
    pub obstacle: Option<&'static str>,
}

#[derive(Clone, Copy, Debug)]
pub struct Found {
    pub value: f64,
    pub statistical: f64,
    pub systematic: f64,
    /// Whether it lies between fixed points, where corrections to scaling hardly fade.
    pub drifts: bool,
    /// The largest size.
    pub size: usize,
    /// The distance in x over which that size's curve would change by its own value.
    pub scale: f64,
    /// The error of that curve at the transition, as a distance in x.
    pub noise: f64,
    /// Roughly.
    pub nu: f64,
}

impl Found {
    /// Where the crossings drift, fits to sizes up to 32 can be two errors off.
    pub fn has_sizes_enough(&self) -> bool {
        !self.drifts || self.size > 32
    }

    pub fn error(&self) -> f64 {
        self.statistical.hypot(self.systematic)
    }
}
