//! Archives, verified against their hash.

use std::time::Duration;

use lockwright_lockfile::internal::spec;
use lockwright_lockfile::{Error, Node, Result, Source};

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

    /// The file at an address that a lockfile names, verified against `integrity` if there is one. The archive
    /// of another registry is taken from the configured one, if that has the package.
    ///
    /// # Errors
    /// `host-not-allowed`, unless the host is a configured registry's or [allowed](crate::Options::allow_host);
    /// otherwise as [`tarball`](Self::tarball).
    pub fn download(&self, url: &str, integrity: Option<&str>) -> Result<Vec<u8>> {
        let address = Address::parse(url).ok_or_else(|| {
            Error::new("invalid-address", "only `http` and `https` addresses can be downloaded")
        })?;
        let what = self.shown(&address);
        let package = package_at(&address);
        let fetch = || {
            let Err(refusal) = self.check_allowed(&address) else {
                let request = Request::archive(address.clone(), package.as_ref().map(|(name, _)| &**name));
                return self.send(&request)?.found()?.ok_or_else(|| not_found(&what));
            };
            let Some((name, version)) = &package else { return Err(refusal) };
            // Without a hash, only the registry's word shows that its archive is the one meant.
            let is_meant =
                |manifest: &Manifest| integrity.is_some() || manifest.tarball().as_deref() == Some(url);
            let Some(manifest) = self.manifest(name, version)?.filter(is_meant) else { return Err(refusal) };
            self.fetch_tarball(name, version, &manifest)?.ok_or(refusal)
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

    /// The verified archive of a locked package. `None` if it has none that can be both downloaded and verified,
    /// like a git package, or a tarball without a hash.
    ///
    /// # Errors
    /// As [`tarball`](Self::tarball) and [`download`](Self::download).
    pub fn archive(&self, node: Node<'_>) -> Result<Option<Vec<u8>>> {
        let address = node.resolved().filter(|address| Address::parse(address).is_some());
        match (node.source(), node.version(), address, node.integrity()) {
            (Source::Registry, Some(version), _, hash) => self.tarball(node.name(), version, hash).map(Some),
            (Source::Tarball, _, Some(address), Some(hash)) => self.download(address, Some(hash)).map(Some),
            _ => Ok(None),
        }
    }

    /// A mirror may pass on its upstream's address unchanged, so the registry's own is tried before another's.
    fn fetch_tarball(&self, name: &str, version: &str, manifest: &Manifest) -> Result<Option<Vec<u8>>> {
        let registry = self.registry(name)?;
        let stated = manifest.tarball().and_then(|stated| registry.join(&stated));
        match (self.own_tarball(name, version, manifest), stated.filter(|it| !it.is_same_server(registry))) {
            (Ok(None) | Err(_), Some(elsewhere)) => {
                self.send(&Request::archive(elsewhere, Some(name)))?.found()
            }
            (own, _) => own,
        }
    }

    /// The archive as the registry's own server gives it.
    pub(crate) fn own_tarball(
        &self,
        name: &str,
        version: &str,
        manifest: &Manifest,
    ) -> Result<Option<Vec<u8>>> {
        let registry = self.registry(name)?;
        let file = segment(&format!("{}-{version}.tgz", name.rsplit('/').next().unwrap_or(name)))?;
        let usual = registry.below(&format!("{}/-/{file}", name_path(name, "/")?));
        let stated = manifest.tarball().and_then(|stated| registry.join(&stated));
        let address = stated.filter(|stated| stated.is_same_server(registry)).unwrap_or(usual);
        self.send(&Request::archive(address, Some(name)))?.found()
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
        .with_hint(format!("if you trust it, allow the host `{host}`")))
    }
}

/// The name and version in an address of the shape `…/NAME/-/NAME-VERSION.tgz`.
fn package_at(address: &Address) -> Option<(String, String)> {
    let name = spec::name_in_tarball_url(&address.path)?;
    let file = spec::percent_decode(address.path.rsplit('/').next()?);
    let version = file.strip_prefix(name.rsplit('/').next()?)?.strip_prefix('-')?.strip_suffix(".tgz")?;
    Some((name, version.to_owned()))
}

fn not_found(what: &str) -> Error {
    Error::new("not-found", format!("the server does not have {what}"))
        .with_hint("a private package may also look absent when its credentials are missing")
}

fn unverifiable(what: &str) -> Error {
    Error::new("integrity", format!("{what} has no hash of a known kind to verify its archive against"))
}
