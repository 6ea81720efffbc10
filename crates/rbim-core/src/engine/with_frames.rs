//! The forecasts that the engines which run frames share.

use std::time::Duration;

use crate::engine::mean_seconds;
use crate::model::{Cylinder, Sector};
use crate::transfer::frames::driver::{Driver, Path, Strip};
use crate::transfer::frames::kernel::KernelKind;
use crate::transfer::frames::ladder::ChainSettings;
use crate::transfer::{InstructionSet, StripDriver};

/// The most strips that a kernel carries.
pub fn strips(settings: ChainSettings) -> f64 {
    if settings.kind == KernelKind::Wide { 1.0 } else { 8.0 }
}

/// The bytes of a thread that holds this many frames, in 104 bits.
pub fn bytes(width: usize, frames: f64) -> f64 {
    1e6 + frames * 32.0 * (width * width) as f64
}

/// Whether work that is forecast to take `seconds` is short enough to be timed whole.
pub fn is_quick(seconds: f64, patience: Duration) -> bool {
    seconds < 4.0 * patience.as_secs_f64()
}

/// The ratio of a kernel's time on this core to its forecast.
pub fn kernel_pace(
    cylinder: Cylinder,
    settings: ChainSettings,
    instructions: InstructionSet,
    patience: Duration,
) -> f64 {
    let mut driver = Driver::new(cylinder, settings, instructions);
    driver.start(&[Strip { path: Path { first: 0, backwards: false }, sector: Sector::Even }]);
    let slices = driver.stride() as f64 * driver.capacity() as f64;
    let passes = if settings.needs_twin() { 2.0 } else { 1.0 };
    let measured = passes * mean_seconds(patience, || driver.advance(driver.stride()));
    measured / (slices * settings.seconds_per_slice(cylinder.width))
}
