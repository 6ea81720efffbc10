//! A column as users may ask for it: by its name, as `M*NAME`, or as `1/NAME`.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Formula {
    Plain,
    /// With the width's name, `M` or `d`.
    TimesWidth(&'static str),
    Inverse,
}

impl Formula {
    /// The formula, and the name of its column as it was typed.
    pub fn parse(typed: &str) -> Option<(Self, &str)> {
        let width =
            |name: &str| ["M", "d"].into_iter().find(|m| m.eq_ignore_ascii_case(name.trim()));
        let (formula, column) =
            match (typed.split_once(['*', '·']), typed.trim().strip_prefix("1/")) {
                (Some((first, second)), _) => match width(first) {
                    Some(width) => (Self::TimesWidth(width), second),
                    None => (Self::TimesWidth(width(second)?), first),
                },
                (_, Some(column)) => (Self::Inverse, column),
                _ => (Self::Plain, typed),
            };
        Some((formula, column.trim()))
    }

    /// As it is spelt in a header.
    pub fn name(self, column: &str) -> String {
        match self {
            Self::Plain => column.to_owned(),
            Self::TimesWidth(width) => format!("{width}*{column}"),
            Self::Inverse => format!("1/{column}"),
        }
    }

    /// Its value where the column has `x`, and |d value/dx|, which scales the error.
    pub fn apply(self, x: f64, width: usize) -> (f64, f64) {
        match self {
            Self::Plain => (x, 1.0),
            Self::TimesWidth(_) => (width as f64 * x, width as f64),
            Self::Inverse => (x.recip(), x.powi(-2)),
        }
    }
}
