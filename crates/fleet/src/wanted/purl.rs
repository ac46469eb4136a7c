//! Which package URLs, in a list or an SBOM, are those of JavaScript packages.

use lockwright_lockfile::Source;
use lockwright_lockfile::internal::Purl;

pub(crate) fn is_purl(text: &str) -> bool {
    Purl::parse(text).is_some()
}

/// `None` for a package of another ecosystem.
pub(crate) fn source_of(purl: &Purl) -> Option<Source> {
    match &*purl.kind {
        "npm" if purl.qualifiers.iter().any(|it| it.starts_with("vcs_url=")) => Some(Source::Git),
        "npm" => Some(Source::Registry),
        "jsr" => Some(Source::Jsr),
        _ => None,
    }
}
