//! The client as the source of facts for conversion and deduplication.

use std::time::Duration;

use lockwright_lockfile::Result;
use lockwright_lockfile::convert::{Packument, Published, PublishedVersion, Registry};

use crate::Client;
use crate::metadata::Summary;

impl Registry for Client {
    fn manifests(&self, packages: &[(&str, &str)]) -> Vec<Result<Option<String>>> {
        let manifests = Client::manifests(self, packages).into_iter();
        manifests.map(|answer| Ok(answer?.map(|manifest| manifest.0))).collect()
    }

    fn published(&self, name: &str) -> Result<Published> {
        let mut releases = self.releases(&[name]).pop().transpose()?.flatten().unwrap_or_default();
        Ok(Published { latest: releases.tags.remove("latest"), versions: releases.versions })
    }

    fn packuments(&self, names: &[&str]) -> Vec<Result<Packument>> {
        self.summaries(names).into_iter().map(|answer| answer.map(packument)).collect()
    }

    fn address(&self, name: &str) -> Result<String> {
        self.registry_for(name)
    }

    fn tarball(&self, url: &str, integrity: Option<&str>) -> Result<Vec<u8>> {
        self.download(url, integrity)
    }

    fn publication_times(&self, packages: &[(&str, &str)]) -> Vec<Result<Option<String>>> {
        Client::publication_times(self, packages)
    }

    fn recall(&self, key: &str) -> Option<String> {
        self.cache.get_text(&memo_key(key), Duration::MAX)
    }

    fn remember(&self, key: &str, value: &str) {
        self.cache.put(&memo_key(key), value.as_bytes());
    }
}

/// Another release may compute another value.
fn memo_key(key: &str) -> String {
    format!("memo {} {key}", env!("CARGO_PKG_VERSION"))
}

fn packument((versions, tags): Summary) -> Packument {
    let mut packument = Packument::default();
    packument.tags.extend(tags);
    for row in versions {
        let mut published = PublishedVersion::default();
        (published.version, published.time, published.deprecated) = row;
        packument.versions.push(published);
    }
    packument
}
