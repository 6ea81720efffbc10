//! What the `rbim` program builds on. None of this is public API: any release may change it, which
//! is why the program asks for exactly its own version of this crate.

pub mod statistics {
    pub use crate::statistics::*;
}

pub mod model {
    pub use crate::model::*;
}

pub mod transfer {
    pub use crate::transfer::*;
}

pub mod engine {
    pub use crate::engine::*;
}

pub mod exact {
    pub use crate::exact::*;
}

pub mod decode {
    pub use crate::decode::*;
}
