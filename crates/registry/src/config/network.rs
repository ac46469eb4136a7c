//! The way to a host: proxies, certificates, and how long and how often to try.

use std::fs;
use std::time::Duration;

use lockwright_lockfile::internal::matches_wildcard;
use lockwright_lockfile::{Error, Result};

use super::layer::Setting;
use super::{Config, credentials};
use crate::address::Address;

const MAX_CONCURRENCY: u32 = 128;

pub(crate) struct Limits {
    pub concurrency: usize,
    /// For connecting, for the answer to start, and for each pause within it.
    pub timeout: Option<Duration>,
    pub retries: u32,
    first_wait: Duration,
    wait_factor: u32,
    pub longest_wait: Duration,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            // As pnpm: https://github.com/pnpm/pnpm/blob/main/pnpm/crates/network/src/lib.rs
            concurrency: 64,
            timeout: Some(Duration::from_secs(30)),
            retries: 3,
            first_wait: Duration::from_millis(250),
            wait_factor: 3,
            longest_wait: Duration::from_secs(120),
        }
    }
}

impl Limits {
    pub fn wait_before_retry(&self, earlier_retries: u32) -> Duration {
        self.first_wait
            .saturating_mul(self.wait_factor.saturating_pow(earlier_retries))
            .min(self.longest_wait)
    }
}

/// A client certificate and its key, in PEM form.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct Identity {
    pub certificate: Vec<u8>,
    pub key: Vec<u8>,
}

/// Whom to trust for a server's certificate.
pub(crate) struct Authorities {
    pub pems: Vec<Vec<u8>>,
    pub includes_public: bool,
}

impl Config {
    pub(super) fn read_limits(&self) -> Result<Limits> {
        let parse = |key, parse: fn(&str) -> Option<u32>| {
            let value = |setting: &Setting| {
                parse(&setting.value).ok_or_else(|| setting.error(key, "is not a number"))
            };
            self.settings.get(key).map(value).transpose()
        };
        let number = |key| parse(key, |text| Some(text.parse::<f64>().ok()? as u32));
        let time =
            |key| parse(key, milliseconds).map(|time| time.map(|time| Duration::from_millis(time.into())));
        let usual = Limits::default();
        let concurrency = number("network-concurrency")?.or(number("maxsockets")?);
        Ok(Limits {
            concurrency: concurrency
                .map_or(usual.concurrency, |count| count.clamp(1, MAX_CONCURRENCY) as usize),
            timeout: time("fetch-timeout")?.or(usual.timeout).filter(|timeout| !timeout.is_zero()),
            retries: number("fetch-retries")?.unwrap_or(usual.retries),
            first_wait: time("fetch-retry-mintimeout")?.unwrap_or(usual.first_wait),
            wait_factor: number("fetch-retry-factor")?.unwrap_or(usual.wait_factor),
            longest_wait: time("fetch-retry-maxtimeout")?.unwrap_or(usual.longest_wait),
        })
    }

    /// The proxy that leads to `address`, or an error if the configuration allows no way there.
    pub fn proxy(&self, address: &Address) -> Result<Option<&str>> {
        if let Some(switch) = self.for_host(address, "enable-network").filter(|it| is_off(&it.value)) {
            return Err(switch.error("enableNetwork", &format!("forbids requests to `{}`", address.host)));
        }
        let exempt =
            self.get("noproxy").or(self.get("no-proxy")).or_else(|| self.environment.get("no_proxy"));
        if exempt.unwrap_or("").split([',', ' ', '\n']).any(|pattern| is_exempt(address, pattern)) {
            return Ok(None);
        }
        let (keys, variables): (&[&str], &[&str]) = if address.secure {
            (&["https-proxy", "proxy"], &["https_proxy"])
        } else {
            (&["http-proxy", "proxy"], &["http_proxy", "https_proxy"])
        };
        match keys.iter().find_map(|key| Some((key, self.for_host(address, key)?))) {
            Some((key, setting)) if setting.problem.is_some() => Err(setting.error(key, "")),
            Some((_, setting)) if setting.value != "null" => {
                Ok(Some(&*setting.value).filter(|it| !is_off(it)))
            }
            _ => Ok(variables.iter().find_map(|name| self.environment.get(name))),
        }
    }

    pub fn identity(&self, address: &Address) -> Result<Option<Identity>> {
        let pair = |find: &dyn Fn(&str) -> Option<Setting>| find("certfile").zip(find("keyfile"));
        let own = |holder: String| pair(&|field| self.settings.get(&format!("{holder}:{field}")).cloned());
        let files = credentials::holders(address).find_map(own);
        if let Some((certificate, key)) = files.or_else(|| pair(&|key| self.for_host(address, key).cloned()))
        {
            let (certificate, key) =
                (self.read_file(&certificate, "certfile")?, self.read_file(&key, "keyfile")?);
            return Ok(Some(Identity { certificate, key }));
        }
        let inline =
            self.inline_pem("cert").zip(self.inline_pem("key")).filter(|_| self.has_registry_on(address));
        Ok(inline.map(|(certificate, key)| Identity { certificate, key }))
    }

    /// `cafile` and `ca` replace the public authorities, as in npm; the environment's files add to them.
    pub fn authorities(&self, address: &Address) -> Result<Authorities> {
        let file = self.for_host(address, "cafile").filter(|setting| setting.value != "null");
        let file = file.map(|setting| self.read_file(setting, "cafile")).transpose()?;
        if let Some(pem) = file.or_else(|| self.inline_pem("ca")) {
            return Ok(Authorities { pems: vec![pem], includes_public: false });
        }
        let variables = ["NODE_EXTRA_CA_CERTS", "SSL_CERT_FILE", "DENO_CERT"];
        let files = variables.into_iter().filter_map(|name| self.environment.get(name)).map(Into::into);
        let folders = std::env::split_paths(self.environment.get("SSL_CERT_DIR").unwrap_or(""));
        let in_folders = folders.flat_map(fs::read_dir).flatten().flatten().map(|entry| entry.path());
        // Like Node, pass over a variable that names no file.
        Ok(Authorities { pems: files.chain(in_folders).flat_map(fs::read).collect(), includes_public: true })
    }

    pub fn verifies_certificates(&self) -> bool {
        !self.get("strict-ssl").is_some_and(is_off)
    }

    /// Yarn's `networkSettings`, whose keys are `hosts GLOB KEY`, before the general setting.
    fn for_host(&self, address: &Address, key: &str) -> Option<&Setting> {
        let matching = self.settings.iter().filter_map(|(own, setting)| {
            let (glob, own) = own.strip_prefix("hosts ")?.rsplit_once(' ')?;
            (own == key && matches_wildcard(glob, address.hostname())).then_some((glob.len(), setting))
        });
        matching
            .max_by_key(|(length, _)| *length)
            .map(|(_, setting)| setting)
            .or_else(|| self.settings.get(key))
    }

    fn inline_pem(&self, key: &str) -> Option<Vec<u8>> {
        self.get(key).filter(|pem| *pem != "null").map(|pem| pem.replace("\\n", "\n").into_bytes())
    }

    fn read_file(&self, setting: &Setting, key: &str) -> Result<Vec<u8>> {
        let path = setting.origin.folder.join(self.environment.path(&setting.value).unwrap_or_default());
        let unreadable =
            |cause| -> Error { setting.error(key, &format!("names {}: {cause}", path.display())) };
        fs::read(&path).map_err(unreadable)
    }
}

fn is_off(value: &str) -> bool {
    matches!(value, "false" | "0")
}

/// A number, or as Yarn allows one with a unit.
fn milliseconds(text: &str) -> Option<u32> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let units = [("", 1.0), ("ms", 1.0), ("s", 1e3), ("m", 6e4), ("h", 36e5)];
    Some((number.trim().parse::<f64>().ok()? * units.iter().find(|(name, _)| *name == unit)?.1) as u32)
}

/// An entry of `noproxy` is `*`, or a host that stands for its subdomains too, with or without a port.
fn is_exempt(address: &Address, pattern: &str) -> bool {
    let domain = pattern.trim_start_matches(['*', '.']).to_ascii_lowercase();
    let is_within =
        |host: &str| host.strip_suffix(&domain).is_some_and(|rest| rest.is_empty() || rest.ends_with('.'));
    let hosts = [&address.host, address.hostname().trim_matches(['[', ']'])];
    pattern == "*" || (!domain.is_empty() && hosts.into_iter().any(is_within))
}
