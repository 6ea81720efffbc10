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

/// Rounded to two significant digits.
pub fn two_digits(x: f64) -> f64 {
    format!("{x:.1e}").parse().unwrap_or(x)
}

/// The ends of a range, rounded outwards to two digits of its width. An open range keeps four digits.
pub fn range([low, high]: [f64; 2]) -> [String; 2] {
    let outwards = |x: f64, sign: f64| {
        let scale = if (high - low).is_finite() { (high - low) / 10.0 } else { x.abs() / 1e3 };
        let unit = sign * 10f64.powf(scale.log10().floor());
        // A value that was typed stays as it is, although it is not exact in binary.
        let rounded = (x / unit - 1e-6).ceil() * unit;
        short(if rounded.is_finite() { rounded + 0.0 } else { x })
    };
    [outwards(low, -1.0), outwards(high, 1.0)]
}

/// Such as "1 block" or "2 blocks".
pub fn counted(count: impl std::fmt::Display, noun: &str) -> String {
    let count = count.to_string();
    let ending = if noun.ends_with("ch") { "es" } else { "s" };
    format!("{count} {noun}{}", if count == "1" { "" } else { ending })
}

/// A value with two digits of its error in brackets, as in −1.5562(54) or 3.41(12)e-9. An error
/// beyond the twelfth digit shows as (0).
pub fn with_error(value: f64, error: f64) -> String {
    if value.is_nan() {
        return "nan".to_owned();
    }
    if !error.is_finite() || !value.is_finite() {
        return format!("{}(?)", short(value));
    }
    let size = value.abs().max(error);
    if size == 0.0 {
        return "0(0)".to_owned();
    }
    if !(1e-4..1e6).contains(&size) {
        let (_, power) = scientific(size);
        let scaled = |(digits, own): (f64, i32)| digits * 10f64.powi((own - power).min(0));
        let [value, error] = [value, error].map(scientific).map(scaled);
        return format!("{}e{power}", with_error(value, error));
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

/// The digits and the power of ten of a finite number.
fn scientific(x: f64) -> (f64, i32) {
    let text = format!("{x:e}");
    let parts = |(digits, power): (&str, &str)| digits.parse().ok().zip(power.parse().ok());
    text.split_once('e').and_then(parts).expect("a finite number has both")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_is_never_narrowed_by_rounding() {
        assert_eq!(range([0.093_933, 0.118_188]), ["0.093", "0.119"]);
        assert_eq!(range([0.0, 0.07]), ["0", "0.07"]);
        assert_eq!(range([-0.123_44, f64::INFINITY]), ["-0.1235", "inf"]);
        assert_eq!(range([f64::NEG_INFINITY, 0.14])[1], "0.14");
        assert_eq!(range([0.0, f64::INFINITY])[0], "0");
    }

    #[test]
    fn errors_get_two_digits() {
        assert_eq!(with_error(-1.556_23, 0.005_44), "-1.5562(54)");
        assert_eq!(with_error(0.5, 0.009_99), "0.500(10)");
        assert_eq!(with_error(12.34, 2.5), "12.3(2.5)");
        assert_eq!(with_error(1234.5, 120.0), "1234(120)");
        assert_eq!(with_error(0.25, 0.0), "0.250000000000(0)");
        assert_eq!(with_error(0.25, f64::NAN), "0.25(?)");
    }

    #[test]
    fn very_small_and_very_large_numbers_keep_their_digits() {
        assert_eq!(with_error(3.412e-9, 1.2e-10), "3.41(12)e-9");
        assert_eq!(with_error(-2e-17, 5.1e-16), "-0.2(5.1)e-16");
        assert_eq!(with_error(7.5e-300, 0.0), "7.500000000000(0)e-300");
        assert_eq!(with_error(0.0, 3e-7), "0.0(3.0)e-7");
        assert_eq!(with_error(6.022_14e23, 3.3e19), "6.02214(33)e23");
        assert_eq!(with_error(0.0, 0.0), "0(0)");
        assert_eq!(with_error(f64::NAN, f64::NAN), "nan");
    }
}
