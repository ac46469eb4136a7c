//! Connection pools: one for each way to a server.

use std::collections::HashMap;
use std::sync::Mutex;

use lockwright_lockfile::{Error, Result};
use ureq::unversioned::transport::{ConnectProxyConnector, Connector, TcpConnector};
use ureq::{Agent, Proxy, ProxyProtocol};

use super::resolver::CachingResolver;
use super::tls::Tls;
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
    let agent = Agent::config_builder()
        .user_agent(concat!("lockwright/", env!("CARGO_PKG_VERSION")))
        .http_status_as_error(false)
        .max_redirects(0)
        .proxy(proxy)
        .max_idle_connections(config.limits.concurrency)
        .max_idle_connections_per_host(config.limits.concurrency)
        .timeout_connect(timeout)
        .timeout_recv_response(timeout)
        .timeout_per_read(timeout)
        .timeout_per_write(timeout)
        .timeout_recv_body(timeout.map(|timeout| timeout * TRANSFER_TIMEOUTS));
    let tls = if needs_tls { Tls::new(config, address, identity)? } else { Tls::default() };
    let connector = ().chain(ConnectProxyConnector::default()).chain(TcpConnector::default()).chain(tls);
    Ok(Agent::with_parts(agent.build(), connector, CachingResolver::default()))
}

fn parse_proxy(address: &str) -> Result<Proxy> {
    let is_http = |proxy: &Proxy| matches!(proxy.protocol(), ProxyProtocol::Http | ProxyProtocol::Https);
    Proxy::new(address).ok().filter(is_http).ok_or_else(|| {
        Error::new("registry-config", "the proxy's address is not an `http` or `https` one")
            .with_hint("percent-encode any user name and password in it; SOCKS is not supported")
    })
}
