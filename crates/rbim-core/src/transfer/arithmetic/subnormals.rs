//! Keeps subnormal numbers from slowing a kernel.
//!
//! Correlations that decay exponentially end up below the smallest normal number, where many CPUs
//! take a hundred times as long. They are then far below any rounding error, and may as well be zero.

#![expect(unsafe_code, reason = "Rust has no safe way to set the CPU's floating-point mode")]

/// Runs `work` with every subnormal operand and result taken as zero.
///
/// The compiler does not know of the change, so `work` should be a kernel whose results do not
/// depend on numbers that small.
pub fn without_subnormals<T>(work: impl FnOnce() -> T) -> T {
    /// Puts the mode back, also after a panic.
    struct Restore(mode::Word);

    impl Drop for Restore {
        fn drop(&mut self) {
            mode::set(self.0);
        }
    }

    /// A call that keeps the compiler from moving arithmetic across the changes of mode.
    #[inline(never)]
    fn call<T>(work: impl FnOnce() -> T) -> T {
        std::hint::black_box(std::hint::black_box(work)())
    }

    let before = Restore(mode::get());
    mode::set(before.0 | mode::FLUSH);
    call(work)
}

#[cfg(target_arch = "x86_64")]
mod mode {
    pub type Word = u32;
    /// MXCSR's "flush to zero" and "denormals are zero".
    pub const FLUSH: Word = 0x8040;

    pub fn get() -> Word {
        let mut word = 0;
        // SAFETY: it writes four bytes, to `word`.
        unsafe { std::arch::asm!("stmxcsr [{}]", in(reg) &raw mut word, options(nostack)) };
        word
    }

    pub fn set(word: Word) {
        // SAFETY: the word came from `get`, and differs at most in how subnormals are treated.
        unsafe { std::arch::asm!("ldmxcsr [{}]", in(reg) &raw const word, options(nostack)) };
    }
}

#[cfg(target_arch = "aarch64")]
mod mode {
    pub type Word = u64;
    /// FPCR's "flush to zero".
    pub const FLUSH: Word = 1 << 24;

    pub fn get() -> Word {
        let word;
        // SAFETY: it only reads a register.
        unsafe { std::arch::asm!("mrs {}, fpcr", out(reg) word, options(nostack)) };
        word
    }

    pub fn set(word: Word) {
        // SAFETY: the word came from `get`, and differs at most in how subnormals are treated.
        unsafe { std::arch::asm!("msr fpcr, {}", in(reg) word, options(nostack)) };
    }
}

/// Other CPUs keep their subnormal numbers.
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod mode {
    pub type Word = u32;
    pub const FLUSH: Word = 0;

    pub fn get() -> Word {
        0
    }

    pub fn set(_: Word) {}
}
