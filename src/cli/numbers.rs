//! Numbers on the command line.

/// Parses a whole number within limits, however it is written: 2e8 and 200_000_000 too.
pub fn whole<const LEAST: u64, const MOST: u64>(text: &str) -> Result<u64, String> {
    let plain = text.replace('_', "");
    let float =
        || plain.parse::<f64>().ok().filter(|x| x.fract() == 0.0 && (0.0..1e19).contains(x));
    let number = plain.parse().ok().or_else(|| float().map(|x| x as u64));
    number
        .filter(|n| (LEAST..=MOST).contains(n))
        .ok_or_else(|| format!("expected a whole number from {LEAST} to {MOST}"))
}

/// Parses a number within limits.
pub fn real(text: &str, limits: &std::ops::RangeInclusive<f64>) -> Result<f64, String> {
    let number = text.parse::<f64>().ok().filter(|x| limits.contains(x));
    number
        .map(|x| x + 0.0)
        .ok_or_else(|| format!("expected a number from {:?} to {:?}", limits.start(), limits.end()))
}
