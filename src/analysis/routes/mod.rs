//! The routes from curves at several sizes to a critical point and its exponent. They know no
//! physics beyond finite-size scaling, and `transition` puts them together.

pub mod crossings;
pub mod gradients;
pub mod scaling;
pub mod transition;
pub mod zeros;
