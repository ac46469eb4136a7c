//! A document's time and its identifier.

use lockwright_lockfile::internal::date::Timestamp;
use lockwright_lockfile::{Error, Result};
use sha2::{Digest, Sha256};

use super::Sbom;
use super::hash::hex;
use super::party::Party;
use crate::licenses::expression::License;

pub fn creation_time() -> Result<String> {
    let Some(value) = std::env::var_os("SOURCE_DATE_EPOCH").filter(|value| !value.is_empty()) else {
        return Ok(Timestamp::now().to_string());
    };
    let value = value.to_string_lossy();
    value.parse().ok().and_then(Timestamp::from_unix).map(|time| time.to_string()).ok_or_else(|| {
        Error::new(
            "source-date-epoch",
            format!("`SOURCE_DATE_EPOCH` is `{value}`, and not seconds since 1970"),
        )
    })
}

/// A version 8 UUID made from the bill's content and time, so that it repeats only with them.
pub fn uuid(sbom: &Sbom<'_>, format: &str) -> String {
    let mut digest = Sha256::new().chain_update(format).chain_update(&sbom.created);
    sbom.author.iter().chain(&sbom.supplier).flat_map(Party::texts).for_each(|text| digest.update(text));
    for item in &sbom.items {
        item.origin.texts().for_each(|text| digest.update(text));
        let license = item.license.map(|id| sbom.licenses.get(id));
        let license = license.map(License::as_str);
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
