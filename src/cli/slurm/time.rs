//! Time limits, as Slurm writes them and as people do.

use crate::text::numbers::counted;

/// The time limit of an allocation.
#[derive(Clone)]
pub struct Limit {
    /// As Slurm reads it.
    pub text: String,
    pub seconds: u64,
}

impl Limit {
    /// Takes Slurm's own forms as they stand, and translates those with units, such as `4h`.
    pub fn parse(text: &str) -> Result<Self, String> {
        let with_units = || {
            // humantime reads a capital M as months.
            let duration = humantime::parse_duration(text).ok().filter(|_| !text.contains('M'))?;
            let all = u64::from(u32::try_from(duration.as_millis().div_ceil(1000)).ok()?);
            let text = format!("{}:{:02}:{:02}", all / 3600, all / 60 % 60, all % 60);
            Some(Self { text, seconds: all })
        };
        let as_it_stands = seconds(text).map(|seconds| Self { text: text.to_owned(), seconds });
        as_it_stands.or_else(with_units).filter(|limit| limit.seconds > 0).ok_or_else(|| {
            "expected a time such as 4h, 90m, 2d, 4:00:00 (H:MM:SS) or 2-00:00:00".to_owned()
        })
    }

    /// A warning for a time such as 4:00, which looks like hours but is minutes to Slurm.
    pub fn caution(&self) -> Option<String> {
        let text = &self.text;
        let (first, second) = text.split_once(':').unwrap_or((text, "0"));
        let (minutes, seconds): (u64, u64) = (first.parse().ok()?, second.parse().ok()?);
        let (mut read, mut meant) = (counted(minutes, "minute"), format!("{minutes}h"));
        if seconds > 0 {
            read = format!("{read} and {}", counted(seconds, "second"));
            meant = format!("{meant}{seconds}m");
        }
        Some(format!("Slurm reads the time {text} as {read}. If you meant hours, write {meant}"))
    }
}

/// The seconds in a Slurm time: `MM`, `MM:SS`, `H:MM:SS`, `D-H`, `D-H:MM` or `D-H:MM:SS`.
pub fn seconds(time: &str) -> Option<u64> {
    let number = |text: &str| {
        text.bytes().all(|b| b.is_ascii_digit()).then(|| text.parse::<u32>().ok())?.map(u64::from)
    };
    let (days, clock) =
        time.split_once('-').map_or((None, time), |(days, clock)| (Some(days), clock));
    let fields = clock.split(':').map(number).collect::<Option<Vec<u64>>>()?;
    let units: &[u64] = if days.is_some() || fields.len() == 3 { &[3600, 60, 1] } else { &[60, 1] };
    let within_day: u64 = fields.iter().zip(units).map(|(field, unit)| field * unit).sum();
    let sound = fields.len() <= units.len() && fields[1..].iter().all(|&field| field < 60);
    sound.then_some(days.map_or(Some(0), number)? * 86400 + within_day)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_read_as_slurm_reads_them() {
        let good = [
            ("90", 5400),
            ("1:30", 90),
            ("48:00:00", 172_800),
            ("2-1", 176_400),
            ("1-0:01", 86460),
            ("1-00:00:01", 86401),
        ];
        for (time, expected) in good {
            assert_eq!(seconds(time), Some(expected), "{time}");
        }
        for time in ["", "1h", "1:2:3:4", "-1", "1:", "1:99:00", "+5", "99999999999999999999"] {
            assert_eq!(seconds(time), None, "{time}");
        }
    }

    #[test]
    fn units_are_translated_and_minutes_that_look_like_hours_are_pointed_out() {
        let read = |text| Limit::parse(text).map(|limit| (limit.caution(), limit.text));
        for (text, slurm) in
            [("4h", "4:00:00"), ("1h30m", "1:30:00"), ("2d", "48:00:00"), ("2-1:30", "2-1:30")]
        {
            assert_eq!(read(text), Ok((None, slurm.to_owned())));
        }
        for (text, words) in [
            ("4:00", "as 4 minutes. If you meant hours, write 4h"),
            ("1:30", "as 1 minute and 30 seconds. If you meant hours, write 1h30m"),
            ("12", "as 12 minutes"),
        ] {
            let (caution, slurm) = read(text).unwrap();
            assert!(caution.unwrap().contains(words) && slurm == text, "{text}");
        }
        for text in ["0h", "0", "30M", "4 fortnights", "-4h", "999999y"] {
            assert!(read(text).is_err(), "{text}");
        }
    }
}
