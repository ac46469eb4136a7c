//! Connection pools: one for each way to a server.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use lockwright_lockfile::{Error, Result};
use rustls::crypto::CryptoProvider;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use ureq::tls::{Certificate, ClientCert, PrivateKey, RootCerts, TlsConfig};
use ureq::{Agent, Proxy, ProxyProtocol};

use crate::address::Address;
use crate::client::lock;
use crate::config::{Config, Identity};

/// How many time-outs a transfer may last in all, so that a trickle ends too.
const TRANSFER_TIMEOUTS: u32 = 20;

/// The scheme and host of a server, and the client certificate for a path on it.
type Route = (bool, String, Option<Identity>);

#[derive(Default)]
pub(super) struct Agents(Mutex<HashMap<Route, Result<Agent>>>);

impl Agents {
    pub fn get(&self, config: &Config, address: &Address) -> Result<Agent> {
        let route = (address.secure, address.host.clone(), config.identity(address)?);
        lock(&self.0)
            .entry(route)
            .or_insert_with_key(|(_, _, identity)| build(config, address, identity.as_ref()))
            .clone()
    }
}

fn build(config: &Config, address: &Address, identity: Option<&Identity>) -> Result<Agent> {
    let proxy = config.proxy(address)?.map(parse_proxy).transpose()?;
    let needs_tls =
        address.secure || proxy.as_ref().is_some_and(|proxy| proxy.protocol() == ProxyProtocol::Https);
    let timeout = config.limits.timeout;
    let mut agent = Agent::config_builder()
        .user_agent(concat!("lockwright/", env!("CARGO_PKG_VERSION")))
        .http_status_as_error(false)
        .max_redirects(0)
        .proxy(proxy)
        .max_idle_connections(config.limits.concurrency)
        .max_idle_connections_per_host(config.limits.concurrency)
        .timeout_resolve(timeout)
        .timeout_connect(timeout)
        .timeout_recv_response(timeout)
        .timeout_per_read(timeout)
        .timeout_per_write(timeout)
        .timeout_recv_body(timeout.map(|timeout| timeout * TRANSFER_TIMEOUTS));
    if needs_tls {
        agent = agent.tls_config(tls(config, address, identity)?);
    }
    Ok(agent.build().new_agent())
}

fn parse_proxy(address: &str) -> Result<Proxy> {
    let is_http = |proxy: &Proxy| matches!(proxy.protocol(), ProxyProtocol::Http | ProxyProtocol::Https);
    Proxy::new(address).ok().filter(is_http).ok_or_else(|| {
        Error::new("registry-config", "the proxy's address is not an `http` or `https` one")
            .with_hint("percent-encode any user name and password in it; SOCKS is not supported")
    })
}

fn tls(config: &Config, address: &Address, identity: Option<&Identity>) -> Result<TlsConfig> {
    #[allow(deprecated, reason = "ring has no post-quantum key exchange, but builds far faster than aws-lc")]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let authorities = config.authorities(address)?;
    let mut roots: Vec<_> = authorities.pems.iter().flat_map(|pem| certificates(pem)).collect();
    if authorities.includes_public {
        roots.extend_from_slice(webpki_root_certs::TLS_SERVER_ROOT_CERTS);
    } else if roots.is_empty() {
        return Err(Error::new(
            "registry-config",
            "the configured authorities hold no certificate in PEM form",
        ));
    }
    Ok(TlsConfig::builder()
        .client_cert(identity.map(|identity| client_certificate(identity, &provider)).transpose()?)
        .unversioned_rustls_crypto_provider(provider)
        .root_certs(RootCerts::new_with_certs(&for_ureq(&roots)))
        .disable_verification(!config.verifies_certificates())
        .build())
}

/// The pair is checked here, because the HTTP library panics on a bad one.
fn client_certificate(identity: &Identity, provider: &CryptoProvider) -> Result<ClientCert> {
    let load = || {
        let chain = certificates(&identity.certificate);
        let key = PrivateKeyDer::from_pem_slice(&identity.key).ok()?;
        rustls::sign::CertifiedKey::from_der(chain.clone(), key, provider).ok()?;
        Some(ClientCert::new_with_certs(&for_ureq(&chain), PrivateKey::from_pem(&identity.key).ok()?))
    };
    load().ok_or_else(|| {
        Error::new("registry-config", "the client certificate and its key are not a pair in PEM form")
            .with_hint("the key must not be encrypted")
    })
}

fn certificates(pem: &[u8]) -> Vec<CertificateDer<'static>> {
    CertificateDer::pem_slice_iter(pem).filter_map(Result::ok).collect()
}

fn for_ureq(certificates: &[CertificateDer<'_>]) -> Vec<Certificate<'static>> {
    certificates.iter().map(|der| Certificate::from_der(der).to_owned()).collect()
}
