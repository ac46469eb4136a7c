//! Points in time, as registries and users write them.

use toml::value::{Datetime, Offset};

/// A point in time, to the nanosecond.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Instant {
    seconds: i64,
    nanoseconds: u32,
}

impl Instant {
    /// Reads `2025-01-31` or `2025-01-31T12:00:00+01:00`. The defaults are midnight and UTC.
    pub fn parse(text: &str) -> Option<Self> {
        let Datetime { date, time, offset } = text.parse().ok()?;
        let date = date?;
        // Years start in March here, so that a leap day is a year's last.
        let months = i64::from(date.year) * 12 + i64::from(date.month) - 3;
        let (year, month) = (months.div_euclid(12), months.rem_euclid(12));
        let leap_days = year / 4 - year / 100 + year / 400;
        let days = year * 365 + leap_days + (153 * month + 2) / 5 + i64::from(date.day);
        let ahead = if let Some(Offset::Custom { minutes }) = offset { i64::from(minutes) } else { 0 };
        let minutes = time.map_or(0, |time| i64::from(time.hour) * 60 + i64::from(time.minute)) - ahead;
        let seconds = days * 86_400 + minutes * 60 + time.map_or(0, |time| time.second.into());
        Some(Self { seconds, nanoseconds: time.map_or(0, |time| time.nanosecond) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn offsets_cross_months_and_leap_days() {
        for (a, b) in [
            ("2024-03-01", "2024-02-29T23:00:00-01:00"),
            ("2100-03-01", "2100-02-28T23:00:00-01:00"),
            ("2024-12-31T23:30:00.000Z", "2025-01-01T01:00:00+01:30"),
        ] {
            assert_eq!(Instant::parse(a).unwrap(), Instant::parse(b).unwrap());
        }
        assert!(Instant::parse("2024-03-01T00:00:00.001Z") > Instant::parse("2024-03-01"));
        for text in ["2025-02-29", "12:00:00", "yesterday"] {
            assert_eq!(Instant::parse(text), None);
        }
    }
}
