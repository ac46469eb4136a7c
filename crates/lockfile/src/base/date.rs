//! Days and points in time, as RFC 3339 writes them.

use std::fmt;
use std::time::Duration;

const DAY: i64 = 86_400;

/// A day of the calendar.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Date {
    year: i64,
    month: i64,
    day: i64,
}

/// A point in time, to the nanosecond. It is shown in UTC, to the second.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Timestamp {
    /// Since 1970.
    seconds: i64,
    nanoseconds: u32,
}

/// The numbers in `text`, which must have these widths and `separator` between them.
fn numbers<const N: usize>(text: &str, separator: char, widths: [usize; N]) -> Option<[i64; N]> {
    let (mut parts, mut numbers) = (text.split(separator), [0; N]);
    for (number, width) in numbers.iter_mut().zip(widths) {
        *number = parts.next().filter(|part| part.len() == width && is_digits(part))?.parse().ok()?;
    }
    parts.next().is_none().then_some(numbers)
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

impl Date {
    /// Parses `YYYY-MM-DD`.
    pub fn parse(text: &str) -> Option<Self> {
        let [year, month, day] = numbers(text, '-', [4, 2, 2])?;
        let date = Self { year, month, day };
        (Self::from_days(date.days()) == date).then_some(date)
    }

    /// The current day in UTC.
    pub fn today() -> Self {
        Self::from_days(Timestamp::now().seconds.div_euclid(DAY))
    }

    /// Days since 1970.
    fn days(self) -> i64 {
        // Years start in March here, so that a leap day is a year's last.
        let months = self.year * 12 + self.month - 3;
        let (year, month) = (months.div_euclid(12), months.rem_euclid(12));
        let leap_days = year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400);
        year * 365 + leap_days + (153 * month + 2) / 5 + self.day - 719_469
    }

    fn from_days(days: i64) -> Self {
        // The mean length of a year is off by less than one year, so the search is short.
        let latest = 1971 + (days * 400).div_euclid(146_097);
        let months =
            (latest - 2..=latest).flat_map(|year| (1..=12).map(move |month| Self { year, month, day: 1 }));
        let first = months.rev().find(|first| first.days() <= days).expect("the three years hold the day");
        Self { day: days - first.days() + 1, ..first }
    }
}

impl fmt::Display for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:04}-{:02}-{:02}", self.year, self.month, self.day)
    }
}

impl Timestamp {
    /// Reads `2025-01-31` or `2025-01-31T12:00:00+01:00`. The defaults are midnight and UTC.
    pub fn parse(text: &str) -> Option<Self> {
        let (date, time) = text.split_once(['T', 't', ' ']).unwrap_or((text, "00:00:00"));
        let (time, zone) = time.split_at(time.find(['Z', 'z', '+', '-']).unwrap_or(time.len()));
        let (time, fraction) = time.split_once('.').unwrap_or((time, "0"));
        let [hour, minute, second] = numbers(time, ':', [2, 2, 2])?;
        let ahead = match zone {
            "" | "Z" | "z" => 0,
            _ => {
                let [hours, minutes] = numbers(zone.strip_prefix(['+', '-'])?, ':', [2, 2])?;
                (hours * 60 + minutes) * if zone.starts_with('-') { -1 } else { 1 }
            }
        };
        if hour > 23 || minute > 59 || second > 60 || ahead.abs() >= 24 * 60 || !is_digits(fraction) {
            return None;
        }
        Some(Self {
            seconds: Date::parse(date)?.days() * DAY + (hour * 60 + minute - ahead) * 60 + second,
            nanoseconds: format!("{fraction:0<9.9}").parse().ok()?,
        })
    }

    /// The present, by the system's clock.
    pub fn now() -> Self {
        let elapsed = since_1970();
        Self { seconds: elapsed.as_secs() as i64, nanoseconds: elapsed.subsec_nanos() }
    }

    /// From seconds since 1970, up to the end of the year 9999.
    pub fn from_unix(seconds: u64) -> Option<Self> {
        (seconds <= 253_402_300_799).then_some(Self { seconds: seconds as i64, nanoseconds: 0 })
    }

    /// Whole seconds from `earlier` to this; zero if that is later.
    pub fn since(self, earlier: Self) -> Duration {
        Duration::from_secs((self.seconds - earlier.seconds).try_into().unwrap_or(0))
    }
}

impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (date, time) = (Date::from_days(self.seconds.div_euclid(DAY)), self.seconds.rem_euclid(DAY));
        write!(f, "{date}T{:02}:{:02}:{:02}Z", time / 3600, time / 60 % 60, time % 60)
    }
}

/// Reads `90s`, `30m`, `12h`, `3d` or `2w`, the same in ISO 8601 (`P3D`, `PT12H`), or `0`.
pub fn parse_duration(text: &str) -> Option<Duration> {
    let iso = text.strip_prefix("PT").or(text.strip_prefix('P').filter(|rest| !rest.ends_with('M')));
    let text = iso.map_or(text.to_owned(), str::to_ascii_lowercase);
    let units = [('s', 1), ('m', 60), ('h', 3600), ('d', 86_400), ('w', 7 * 86_400)];
    let counted = units
        .iter()
        .find_map(|&(unit, seconds)| text.strip_suffix(unit)?.parse::<u64>().ok()?.checked_mul(seconds));
    counted.or((text == "0").then_some(0)).map(Duration::from_secs)
}

#[cfg(not(all(target_family = "wasm", target_os = "unknown")))]
fn since_1970() -> Duration {
    std::time::UNIX_EPOCH.elapsed().unwrap_or_default()
}

/// Bare WebAssembly has no clock, so a module that can ask for the time imports `Date.now` from its host.
#[cfg(all(target_family = "wasm", target_os = "unknown"))]
fn since_1970() -> Duration {
    #[link(wasm_import_module = "lockwright")]
    unsafe extern "C" {
        safe fn now() -> f64;
    }
    Duration::from_millis(now() as u64)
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
            assert_eq!(Timestamp::parse(a).unwrap(), Timestamp::parse(b).unwrap());
        }
        assert!(Timestamp::parse("2024-03-01T00:00:00.001Z") > Timestamp::parse("2024-03-01"));
        for text in
            ["2025-02-29", "2025-13-01", "0000-00-00", "9999-99-99", "12:00:00", "2025-01-01T24:00:00"]
        {
            assert_eq!(Timestamp::parse(text), None, "{text}");
        }
    }

    #[test]
    fn seconds_become_dates() {
        for (seconds, text) in [
            (0, "1970-01-01T00:00:00Z"),
            (1_709_251_199, "2024-02-29T23:59:59Z"),
            (253_402_300_799, "9999-12-31T23:59:59Z"),
        ] {
            assert_eq!(Timestamp::from_unix(seconds).unwrap().to_string(), text);
            assert_eq!(Timestamp::from_unix(seconds), Timestamp::parse(text));
        }
        assert_eq!(Timestamp::from_unix(253_402_300_800), None);
    }
}
