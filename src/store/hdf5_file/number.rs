//! The data types that a dataset can have.

use std::fmt;

use serde::{Deserialize, Serialize};

const _: () = assert!(cfg!(target_endian = "little"), "results files are little-endian");

/// Numbers carry their size in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum DataType {
    Unsigned(usize),
    Signed(usize),
    Real(usize),
    Text,
}

impl DataType {
    /// The bytes of one entry. A text's vary.
    pub fn size(self) -> usize {
        match self {
            Self::Unsigned(size) | Self::Signed(size) | Self::Real(size) => size,
            Self::Text => 1,
        }
    }
}

/// As NumPy names them.
impl fmt::Display for DataType {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Unsigned(size) => write!(f, "u{size}"),
            Self::Signed(size) => write!(f, "i{size}"),
            Self::Real(size) => write!(f, "f{size}"),
            Self::Text => write!(f, "text"),
        }
    }
}

pub trait Number: hdf5::H5Type + bytemuck::Pod {
    const DATA_TYPE: DataType;

    /// The value that these bytes of another data type stand for, if this type holds it exactly.
    fn convert(kind: DataType, bytes: &[u8]) -> Option<Self>;
}

fn whole(kind: DataType, bytes: &[u8]) -> Option<i128> {
    let negative = match kind {
        DataType::Unsigned(_) => false,
        DataType::Signed(_) => *bytes.last()? >= 0x80,
        DataType::Real(_) | DataType::Text => return None,
    };
    Some(bytes.iter().rev().fold(-i128::from(negative), |sum, &byte| sum << 8 | i128::from(byte)))
}

macro_rules! whole_numbers {
    ($kind:ident: $($type:ty),*) => {$(
        impl Number for $type {
            const DATA_TYPE: DataType = DataType::$kind(size_of::<Self>());

            fn convert(kind: DataType, bytes: &[u8]) -> Option<Self> {
                whole(kind, bytes)?.try_into().ok()
            }
        }
    )*};
}

whole_numbers!(Unsigned: u8, u16, u32, u64);
whole_numbers!(Signed: i32, i64);

impl Number for f32 {
    const DATA_TYPE: DataType = DataType::Real(4);

    fn convert(_: DataType, _: &[u8]) -> Option<Self> {
        None
    }
}

impl Number for f64 {
    const DATA_TYPE: DataType = DataType::Real(8);

    fn convert(kind: DataType, bytes: &[u8]) -> Option<Self> {
        if kind == f32::DATA_TYPE {
            return Some(bytemuck::pod_read_unaligned::<f32>(bytes).into());
        }
        whole(kind, bytes).filter(|n| n.abs() <= 1 << 53).map(|n| n as f64)
    }
}
