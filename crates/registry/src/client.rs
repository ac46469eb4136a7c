//! The client's state, and how it spreads requests over threads.

use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use lockwright_lockfile::internal::parallel;
use lockwright_lockfile::{Error, Result};

use crate::Options;
use crate::address::Address;
use crate::cache::Cache;
use crate::config::Config;
use crate::transport::{Request, Response, Transport};

/// Asks the configured registries, through a cache on disk. It may be shared between threads.
///
/// Creating one does nothing: configuration is read, and found faulty, by the first call that needs it.
pub struct Client {
    pub(crate) options: Options,
    pub(crate) cache: Cache,
    config: OnceLock<Result<Config>>,
    transport: Transport,
    /// Registries that were found to have no address for a single version.
    pub(crate) whole_documents_only: Mutex<Vec<Address>>,
}

impl Client {
    /// A client with these options.
    pub fn new(options: Options) -> Self {
        Self {
            cache: Cache::new(options.cache_location()),
            options,
            config: OnceLock::new(),
            transport: Transport::default(),
            whole_documents_only: Mutex::default(),
        }
    }

    /// The address of the registry that serves the package `name`. It ends in `/`, and holds no login.
    ///
    /// # Errors
    /// `no-registry` if nothing names one, and `registry-config` if the configuration is faulty.
    pub fn registry_for(&self, name: &str) -> Result<String> {
        Ok(self.registry(name)?.to_string())
    }

    pub(crate) fn registry(&self, name: &str) -> Result<&Address> {
        self.config()?.registry(name)
    }

    pub(crate) fn config(&self) -> Result<&Config> {
        self.config.get_or_init(|| Config::load(&self.options, &self.cache)).as_ref().map_err(Clone::clone)
    }

    /// An address as messages and reports may show it.
    pub(crate) fn shown(&self, address: &Address) -> String {
        self.config().map(|config| config.redact(&address.to_string())).unwrap_or_default()
    }

    pub(crate) fn send(&self, request: &Request<'_>) -> Result<Response> {
        let config = self.config()?;
        if self.options.offline {
            let message = format!("{} cannot be asked offline", self.shown(&request.address));
            return Err(
                Error::new("offline", message).with_hint("run once with the network, which fills the cache")
            );
        }
        self.transport.send(config, request, &self.options.notices)
    }

    /// How old a cached answer may be, given how long such an answer stays true.
    pub(crate) fn max_age(&self, lifetime: Duration) -> Duration {
        if self.options.offline { Duration::MAX } else { lifetime }
    }

    /// Maps `items` in order, on no more threads than the configuration allows requests.
    pub(crate) fn in_parallel<T: Sync, R: Send>(&self, items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
        if items.is_empty() {
            return Vec::new();
        }
        let (threads, done) = (self.config().map_or(1, |config| config.limits.concurrency), Mutex::new(0));
        (self.options.progress)(0, items.len());
        parallel::map_on(threads, items, |item| {
            let result = work(item);
            let mut done = lock(&done);
            *done += 1;
            (self.options.progress)(*done, items.len());
            result
        })
    }
}

/// What this crate's locks guard is whole after every statement, so a panic elsewhere does not spoil it.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
