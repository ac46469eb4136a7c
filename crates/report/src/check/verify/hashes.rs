//! Whether an entry's hash is that of the published archive.

use lockwright_lockfile::internal::conventions::{Archive, Conventions};
use lockwright_lockfile::internal::parallel;
use lockwright_lockfile::{Error, Graph, Node, Result};
use serde_json::Value;
use sha2::{Digest, Sha256, Sha384, Sha512};

use super::{Failures, Published};
use crate::address::{self, Url};
use crate::check::Rule;
use crate::check::findings::Findings;
use crate::integrity::{self, Hash};
use crate::workers::FOR_REQUESTS;

const OTHER_HASH: &str = "has another hash than the published archive";

/// What a manifest says of its archive.
struct Dist<'m> {
    url: &'m str,
    /// Every hash that the registry states.
    integrity: String,
}

impl<'m> Dist<'m> {
    fn of(manifest: &'m Value) -> Self {
        let dist = &manifest["dist"];
        let sha1 = dist["shasum"].as_str().and_then(integrity::from_shasum);
        let hashes: Vec<&str> = [dist["integrity"].as_str(), sha1.as_deref()].into_iter().flatten().collect();
        Self { url: dist["tarball"].as_str().unwrap_or(""), integrity: hashes.join(" ") }
    }

    fn integrity(&self) -> Option<&str> {
        Some(&*self.integrity).filter(|integrity| !integrity.is_empty())
    }

    /// `None` if the registry states no hash of that algorithm.
    fn states(&self, hash: Hash<'_>) -> Option<bool> {
        integrity::agree(hash.text, &self.integrity)
    }
}

pub(super) fn check<'g>(
    published: &Published<'g>,
    graph: &Graph,
    findings: &mut Findings<'_>,
    failures: &mut Failures<'g>,
) {
    let (mut to_download, mut with_checksum) = (Vec::new(), Vec::new());
    for (node, manifest) in published.found() {
        let dist = Dist::of(manifest);
        // A manager takes an archive that has any one of an entry's strongest hashes, so each must be right.
        let hashes = integrity::hashes(node.integrity().unwrap_or(""));
        match integrity::strongest(node.integrity().unwrap_or("")) {
            _ if hashes.clone().any(|hash| dist.states(hash) == Some(false)) => {
                findings.entry(Rule::RegistryMismatch, node, OTHER_HASH);
            }
            Some(strongest) if dist.states(strongest).is_none() => to_download.push((node, dist)),
            Some(_) => {}
            // A patched entry is built from its base, which has an entry of its own.
            None if node.checksum().is_some() && !node.is_patched() => with_checksum.push((node, dist)),
            None => unhashed(node, &dist, findings),
        }
    }
    let verdicts = parallel::map_on(FOR_REQUESTS, &to_download, |(node, dist)| {
        has_hashes(&published.registry.tarball(dist.url, dist.integrity())?, node.integrity().unwrap_or(""))
    });
    let mut verdicts: Vec<_> = to_download.iter().map(|(node, _)| *node).zip(verdicts).collect();
    verdicts.extend(checksums(published, graph, &with_checksum, findings));
    for (node, verdict) in verdicts {
        match verdict {
            Ok(true) => {}
            Ok(false) => findings.entry(Rule::RegistryMismatch, node, OTHER_HASH),
            Err(error) => failures.add(node, &error),
        }
    }
}

/// Whether the archive has each of the strongest hashes. Old packages have only a SHA-1 in the registry.
fn has_hashes(archive: &[u8], integrity: &str) -> Result<bool> {
    let algorithm = integrity::strongest(integrity).map_or("", |hash| hash.algorithm);
    let actual = match algorithm {
        "sha512" => Sha512::digest(archive).to_vec(),
        "sha384" => Sha384::digest(archive).to_vec(),
        "sha256" => Sha256::digest(archive).to_vec(),
        _ => return Err(Error::new("integrity", format!("the registry states no `{algorithm}` hash"))),
    };
    let mut strongest = integrity::hashes(integrity).filter(|hash| hash.algorithm == algorithm);
    Ok(strongest.all(|hash| hash.bytes().is_some_and(|bytes| bytes == actual)))
}

/// A checksum is of a file that the manager builds from the archive, so that file is built here too.
fn checksums<'g>(
    published: &Published<'g>,
    graph: &Graph,
    entries: &[(Node<'g>, Dist<'_>)],
    findings: &mut Findings<'_>,
) -> Vec<(Node<'g>, Result<bool>)> {
    let archives: Vec<_> = (entries.iter())
        .map(|(node, dist)| Archive {
            name: node.name(),
            version: node.version().unwrap_or(""),
            url: dist.url,
            integrity: dist.integrity(),
        })
        .collect();
    if let Some(checksums) = (Conventions::of(graph).checksums)(graph, published.registry, &archives) {
        let verdicts = entries.iter().zip(checksums);
        return verdicts
            .map(|(&(node, _), built)| (node, built.map(|built| node.checksum() == Some(&built))))
            .collect();
    }
    entries.iter().for_each(|(node, dist)| unhashed(*node, dist, findings));
    if !entries.is_empty() {
        let message =
            format!("checksums of this form cannot be computed, so {} were not verified", entries.len());
        findings.add(Rule::NotChecked, (findings.lockfile, None), None, message);
    }
    Vec::new()
}

/// Without a hash, only an address on the registry's own host shows that the published archive gets installed.
fn unhashed(node: Node<'_>, dist: &Dist<'_>, findings: &mut Findings<'_>) {
    let [recorded, published] =
        [node.resolved(), Some(dist.url)].map(|address| Some(Url::parse(address?)?.host()));
    if recorded.is_some() && recorded != published {
        let address = address::redact(address::archive(node.resolved().unwrap_or("")));
        let predicate =
            format!("has no hash to compare, and is fetched from `{address}`, which is not the registry");
        findings.entry(Rule::NotVerified, node, predicate);
    }
}
