//! A document's time and its identifier.

use std::time::{SystemTime, UNIX_EPOCH};

use lockwright_lockfile::{Error, Result};
use sha2::{Digest, Sha256};

use super::Sbom;
use super::hash::hex;
use super::license::License;

/// The last second of the year 9999.
const LATEST: u64 = 253_402_300_799;

pub fn creation_time() -> Result<String> {
    let Some(value) = std::env::var_os("SOURCE_DATE_EPOCH").filter(|value| !value.is_empty()) else {
        return Ok(utc(SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs()));
    };
    let value = value.to_string_lossy();
    value.parse().ok().filter(|&seconds| seconds <= LATEST).map(utc).ok_or_else(|| {
        Error::new(
            "source-date-epoch",
            format!("`SOURCE_DATE_EPOCH` is `{value}`, and not seconds since 1970"),
        )
    })
}

fn utc(seconds: u64) -> String {
    let is_leap =
        |year: u64| year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400));
    let (mut year, mut month, mut day) = (1970, 1, seconds / 86_400);
    loop {
        let length = match month {
            2 => 28 + u64::from(is_leap(year)),
            4 | 6 | 9 | 11 => 30,
            _ => 31,
        };
        let Some(rest) = day.checked_sub(length) else { break };
        (year, month, day) = (year + month / 12, month % 12 + 1, rest);
    }
    let (hour, minute, second) = (seconds / 3600 % 24, seconds / 60 % 60, seconds % 60);
    format!("{year}-{month:02}-{:02}T{hour:02}:{minute:02}:{second:02}Z", day + 1)
}

/// A version 8 UUID made from the bill's content and time, so that it repeats only with them.
pub fn uuid(sbom: &Sbom<'_>, format: &str) -> String {
    let mut digest = Sha256::new().chain_update(format).chain_update(&sbom.created);
    for item in &sbom.items {
        let license = item.license.map(|id| sbom.licenses.get(id));
        let license = license.map(|(License::Expression(text) | License::Other(text))| &**text);
        let local = (!item.has_purl).then(|| [sbom.name_of(item), item.node.version().unwrap_or("")]);
        // A hash's first digits tell it from any other here.
        let hashes = item.hashes.iter().map(|hash| &hash.hex[..16]);
        let evidence =
            item.evidence(sbom.scan).into_iter().flat_map(|it| [Some(&*it.path), it.sha256.as_deref()]);
        let texts = local.into_iter().flatten().chain(license).chain(hashes).chain(evidence.flatten());
        texts.chain([&*item.reference, "\n"]).for_each(|text| digest.update(text));
        item.dependencies
            .iter()
            .for_each(|&(to, kind)| digest.update(((to as u32) << 2 | kind as u32).to_le_bytes()));
    }
    let mut bytes = digest.finalize();
    bytes[6] = bytes[6] & 0x0F | 0x80;
    bytes[8] = bytes[8] & 0x3F | 0x80;
    [0..4, 4..6, 6..8, 8..10, 10..16].map(|part| hex(&bytes[part])).join("-")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn seconds_become_dates() {
        assert_eq!(utc(0), "1970-01-01T00:00:00Z");
        assert_eq!(utc(1_709_251_199), "2024-02-29T23:59:59Z");
        assert_eq!(utc(LATEST), "9999-12-31T23:59:59Z");
    }
}
