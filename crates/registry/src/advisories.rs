//! The bulk advisory endpoint.

use std::collections::{BTreeMap, BTreeSet};

use lockwright_lockfile::{Error, Result};

use crate::Client;
use crate::config::ANY_SCOPED_PACKAGE;
use crate::transport::Request;

const ENDPOINT: &str = "-/npm/v1/security/advisories/bulk";

impl Client {
    /// Sends pairs of name and version to the default registry, as `npm audit` does, and returns its answer:
    /// a JSON object that lists advisories by name. The answer is never cached.
    ///
    /// # Errors
    /// `no-advisories` if the registry has no such endpoint, and those of a request.
    pub fn advisories(&self, packages: &[(&str, &str)]) -> Result<Vec<u8>> {
        let mut versions: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
        for &(name, version) in packages {
            versions.entry(name).or_default().insert(version);
        }
        let body = serde_json::json!(versions).to_string();
        let address = self.config()?.audit_registry()?.below(ENDPOINT);
        let message = format!("{} serves no advisories", self.shown(&address));
        let answer = self.send(&Request::post(address, ANY_SCOPED_PACKAGE, body.as_bytes()))?.found()?;
        answer.ok_or_else(|| Error::new("no-advisories", message))
    }
}
