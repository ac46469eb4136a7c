//! The limit on when a package may have been published.

use lockwright_lockfile::internal::date::Timestamp;

/// A point in time, to the nanosecond.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Instant(Timestamp);

impl Instant {
    /// Reads `2025-01-31` or `2025-01-31T12:00:00+01:00`. The defaults are midnight and UTC.
    pub fn parse(text: &str) -> Option<Self> {
        Timestamp::parse(text).map(Self)
    }
}
