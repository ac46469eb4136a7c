//! How grave an advisory is.

use serde::{Deserialize, Serialize};

/// How grave an advisory is, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Severity {
    /// The advisory does not say. Such a finding [reaches](Self::reaches) every threshold.
    Unknown,
    /// A CVSS score of 0.
    Info,
    /// A CVSS score below 4.
    Low,
    /// A CVSS score below 7.
    Moderate,
    /// A CVSS score below 9.
    High,
    /// A higher score, and all malware.
    Critical,
}

impl Severity {
    /// The name used in reports.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Unknown => "unknown",
            Self::Info => "info",
            Self::Low => "low",
            Self::Moderate => "moderate",
            Self::High => "high",
            Self::Critical => "critical",
        }
    }

    /// Whether this is, or may be, as grave as `threshold`.
    pub fn reaches(self, threshold: Self) -> bool {
        self == Self::Unknown || self >= threshold
    }

    /// A database's own label comes before the score, as it does on the advisory's page.
    pub(super) fn rate(malware: bool, label: Option<&str>, score: Option<f64>) -> Self {
        let of_score = |score| match score {
            ..=0.0 => Self::Info,
            ..4.0 => Self::Low,
            ..7.0 => Self::Moderate,
            ..9.0 => Self::High,
            _ => Self::Critical,
        };
        match label.unwrap_or("").to_ascii_lowercase().as_str() {
            _ if malware => Self::Critical,
            "info" | "informational" => Self::Info,
            "low" => Self::Low,
            "moderate" | "medium" => Self::Moderate,
            "high" => Self::High,
            "critical" => Self::Critical,
            _ => score.map_or(Self::Unknown, of_score),
        }
    }
}

/// The score of a CVSS vector of version 2, 3 or 4.
pub(super) fn score(vector: &str) -> Option<f64> {
    use cvss::{v2, v3, v4};
    // The parsers take a vector that lacks base metrics, and would score it as harmless.
    let with = |metrics: &str| {
        let has = |metric| vector.split('/').any(|part| part.split(':').next() == Some(metric));
        metrics.split(' ').all(has).then_some(vector)
    };
    Some(match vector.split('/').next()? {
        "CVSS:4.0" => with("AV AC AT PR UI VC VI VA SC SI SA")?.parse::<v4::Vector>().ok()?.score().value(),
        "CVSS:3.0" | "CVSS:3.1" => with("AV AC PR UI S C I A")?.parse::<v3::Vector>().ok()?.score().value(),
        _ => with("AV AC Au C I A")?.parse::<v2::Vector>().ok()?.score().value(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn vectors_of_each_version_are_scored() {
        for (vector, expected) in [
            ("CVSS:3.1/AV:N/AC:L/PR:N/UI:N/S:U/C:H/I:H/A:H", Some(9.8)),
            ("CVSS:3.0/AV:N/AC:L/PR:N/UI:R/S:C/C:L/I:L/A:N", Some(6.1)),
            ("CVSS:4.0/AV:N/AC:L/AT:N/PR:N/UI:N/VC:H/VI:H/VA:H/SC:N/SI:N/SA:N", Some(9.3)),
            ("AV:N/AC:L/Au:N/C:P/I:P/A:P", Some(7.5)),
            ("CVSS:3.1/AV:N", None),
            ("severe", None),
        ] {
            assert_eq!(score(vector), expected, "{vector}");
        }
    }

    #[test]
    fn malware_comes_before_the_label_and_that_before_the_score() {
        assert_eq!(Severity::rate(true, Some("LOW"), None), Severity::Critical);
        assert_eq!(Severity::rate(false, Some("MEDIUM"), Some(9.8)), Severity::Moderate);
        assert_eq!(Severity::rate(false, Some("odd"), Some(7.0)), Severity::High);
        assert!(Severity::rate(false, None, None).reaches(Severity::Critical));
    }
}
