//! Archives, verified against their hash.

use std::time::Duration;

use lockwright_lockfile::{Error, Result};

use crate::address::{Address, name_path, segment};
use crate::cache::HOUR;
use crate::transport::Request;
use crate::{Client, Manifest, integrity};

impl Client {
    /// The archive of an exact version, from the registry that serves its name. It is verified against
    /// `integrity`, or without one against the registry's own hash.
    ///
    /// # Errors
    /// `not-found`, `integrity` if the bytes have another hash or nothing gives one, and those of a request.
    pub fn tarball(&self, name: &str, version: &str, integrity: Option<&str>) -> Result<Vec<u8>> {
        let what = format!("`{name}@{version}`");
        let manifest = || self.manifest(name, version)?.ok_or_else(|| not_found(&what));
        let integrity = match integrity {
            Some(integrity) => integrity.to_owned(),
            None => manifest()?.hashes().ok_or_else(|| unverifiable(&what))?,
        };
        self.verified(&what, &integrity, || {
            self.fetch_tarball(name, version, &manifest()?)?.ok_or_else(|| not_found(&what))
        })
    }

    /// The file at an address that a lockfile names, verified against `integrity` if there is one.
    ///
    /// # Errors
    /// `host-not-allowed`, unless the host is a configured registry's or [allowed](crate::Options::allow_host);
    /// otherwise as [`tarball`](Self::tarball).
    pub fn download(&self, url: &str, integrity: Option<&str>) -> Result<Vec<u8>> {
        let address = Address::parse(url).ok_or_else(|| {
            Error::new("invalid-address", "only `http` and `https` addresses can be downloaded")
        })?;
        let what = self.config()?.redact(&address.to_string());
        let fetch = || {
            self.check_allowed(&address)?;
            self.send(&Request::archive(address.clone(), None))?.found()?.ok_or_else(|| not_found(&what))
        };
        if let Some(integrity) = integrity {
            return self.verified(&what, integrity, fetch);
        }
        let key = format!("download {}", address.request_target());
        match self.cache.get(&key, self.max_age(HOUR)) {
            Some(bytes) => Ok(bytes),
            None => fetch().inspect(|bytes| self.cache.put(&key, bytes)),
        }
    }

    /// A mirror may pass on its upstream's address unchanged, so the registry's own is tried before another's.
    pub(crate) fn fetch_tarball(
        &self,
        name: &str,
        version: &str,
        manifest: &Manifest,
    ) -> Result<Option<Vec<u8>>> {
        let registry = self.registry(name)?;
        let get = |address| self.send(&Request::archive(address, Some(name)))?.found();
        let file = segment(&format!("{}-{version}.tgz", name.rsplit('/').next().unwrap_or(name)))?;
        let usual = registry.below(&format!("{}/-/{file}", name_path(name, "/")?));
        match manifest.tarball().and_then(|stated| registry.join(&stated)) {
            Some(stated) if stated.is_same_server(registry) => get(stated),
            Some(stated) => get(usual).ok().flatten().map_or_else(|| get(stated), |bytes| Ok(Some(bytes))),
            None => get(usual),
        }
    }

    fn verified(
        &self,
        what: &str,
        integrity: &str,
        fetch: impl FnOnce() -> Result<Vec<u8>>,
    ) -> Result<Vec<u8>> {
        let key = format!("archive {integrity}");
        let is_right = |bytes: &Vec<u8>| integrity::verifies(integrity, bytes) == Some(true);
        if let Some(bytes) = self.cache.get(&key, Duration::MAX).filter(is_right) {
            return Ok(bytes);
        }
        let bytes = fetch()?;
        if !integrity::verifies(integrity, &bytes).ok_or_else(|| unverifiable(what))? {
            return Err(Error::new(
                "integrity",
                format!("the archive of {what} does not have the hash {integrity}"),
            )
            .with_hint(
                "the lockfile or the server's copy was changed; do not install it before you know which",
            ));
        }
        self.cache.put(&key, &bytes);
        Ok(bytes)
    }

    fn check_allowed(&self, address: &Address) -> Result<()> {
        let is_named = |host: &String| *host == address.host || host == address.hostname();
        if self.options.allowed_hosts.iter().any(is_named) || self.config()?.has_registry_on(address) {
            return Ok(());
        }
        let host = &address.host;
        Err(Error::new(
            "host-not-allowed",
            format!("only the lockfile names `{host}`, so it was not contacted"),
        )
        .with_hint(format!("if you trust it, pass `--allow-host {host}`")))
    }
}

fn not_found(what: &str) -> Error {
    Error::new("not-found", format!("the server does not have {what}"))
        .with_hint("a private package may also look absent when its credentials are missing")
}

fn unverifiable(what: &str) -> Error {
    Error::new("integrity", format!("{what} has no hash of a known kind to verify its archive against"))
}
