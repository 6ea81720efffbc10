//! Made-up data with known answers. Errors must cover the truth at least as often as they claim,
//! and must not be so large as to say nothing.

mod boundary;
mod coverage;
mod first_look;
mod made_up;
mod resampling;
mod stored;
mod tables;
