//! The graphs that couplings live on. Each is the square lattice with some along bonds fixed.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Geometry {
    /// An endless cylinder.
    Strip(Lattice),
    /// A patch between two rigid edges, or a torus, whose width is the code's distance.
    Code(Code),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Lattice {
    Square,
    /// Every other along bond is rigid, which makes one spin of its two ends.
    Triangular,
    /// Every other along bond is absent.
    Honeycomb,
}

/// A surface code, whose bit flips are the antiferromagnetic bonds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Code {
    /// The unrotated code, with d² + (d − 1)² qubits.
    Planar,
    /// The rotated code, with d² qubits. Its along bonds are rigid and absent in a checkerboard.
    Rotated,
    /// The code on a torus, with 2d² qubits. It has two logical qubits, and so four classes of errors.
    Toric,
}

impl Geometry {
    /// The most coherent information that it can hold: a bit for each logical qubit.
    pub fn bits(self) -> f64 {
        if self == Self::Code(Code::Toric) { 2.0 } else { 1.0 }
    }

    /// The failure rate of a decoder that guesses.
    pub fn rate_of_guessing(self) -> f64 {
        1.0 - libm::exp2(-self.bits())
    }
}

impl Lattice {
    pub const ALL: [Self; 3] = [Self::Square, Self::Triangular, Self::Honeycomb];

    pub fn name(self) -> &'static str {
        ["square", "triangular", "honeycomb"][self as usize]
    }

    /// The coupling of the along bond from `site` of `slice`, if the lattice fixes it: ∞ or 0.
    pub fn fixed_along(self, slice: i64, site: usize) -> Option<f64> {
        let coupling = match self {
            Self::Square => return None,
            Self::Triangular => f64::INFINITY,
            Self::Honeycomb => 0.0,
        };
        ((slice + site as i64) % 2 == 0).then_some(coupling)
    }

    /// Whether the pattern of fixed bonds closes around a cylinder of this width.
    pub fn fits(self, width: usize) -> bool {
        self == Self::Square || width.is_multiple_of(2)
    }

    /// The spins of a slice, divided by M.
    pub fn spins_per_column(self) -> f64 {
        if self == Self::Triangular { 0.5 } else { 1.0 }
    }

    /// The length of a slice, in units of the distance between columns.
    pub fn slice_length(self) -> f64 {
        match self {
            Self::Square => 1.0,
            Self::Triangular => 1.0 / 3f64.sqrt(),
            Self::Honeycomb => 3f64.sqrt(),
        }
    }

    /// T_c without disorder.
    pub fn pure_critical_temperature(self) -> f64 {
        match self {
            Self::Square => 2.0 / libm::asinh(1.0),
            Self::Triangular => 4.0 / libm::log(3.0),
            Self::Honeycomb => 2.0 / libm::log(2.0 + 3f64.sqrt()),
        }
    }
}

#[doc(hidden)]
impl Code {
    pub const ALL: [Self; 3] = [Self::Planar, Self::Rotated, Self::Toric];

    pub fn name(self) -> &'static str {
        ["planar", "rotated", "toric"][self as usize]
    }
}
