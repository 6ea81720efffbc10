//! Numbers for people to read.

/// Seven significant digits at most.
pub fn short(x: f64) -> String {
    let rounded: f64 = format!("{x:.6e}").parse().unwrap_or(x);
    if x == 0.0 || (1e-4..1e9).contains(&x.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// Such as "1 block" or "2 blocks".
pub fn counted(count: impl std::fmt::Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

/// A value with two digits of its error in brackets, as in −1.5562(54).
pub fn with_error(value: f64, error: f64) -> String {
    if !error.is_finite() || !value.is_finite() {
        return format!("{}(?)", short(value));
    }
    let decimals = (1.0 - (error * 1.005).log10().floor()).max(0.0);
    if decimals > 12.0 {
        return format!("{value:.12}(0)");
    }
    let decimals = decimals as usize;
    if error >= 0.995 && decimals > 0 {
        return format!("{value:.1}({error:.1})");
    }
    format!("{value:.decimals$}({:.0})", error * 10f64.powi(decimals as i32))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn errors_get_two_digits() {
        assert_eq!(with_error(-1.556_23, 0.005_44), "-1.5562(54)");
        assert_eq!(with_error(0.5, 0.009_99), "0.500(10)");
        assert_eq!(with_error(12.34, 2.5), "12.3(2.5)");
        assert_eq!(with_error(1234.5, 120.0), "1234(120)");
        assert_eq!(with_error(0.25, 0.0), "0.250000000000(0)");
        assert_eq!(with_error(0.25, f64::NAN), "0.25(?)");
    }
}
