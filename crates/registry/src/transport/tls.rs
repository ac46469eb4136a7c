//! TLS connections. The HTTP library's own cannot be given a verifier, which [`trust`](super::trust) needs.

use std::io::{Read, Write};
use std::sync::Arc;

use lockwright_lockfile::{Error, Result};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{PrivateKeyDer, ServerName};
use rustls::{ClientConfig, ClientConnection, StreamOwned};
use ureq::unversioned::transport::{
    Buffers, ConnectionDetails, Connector, Either, LazyBuffers, NextTimeout, Transport, TransportAdapter,
};

use super::trust::{Trust, certificates};
use crate::address::Address;
use crate::config::{Config, Identity};

/// Secures the connections that need it. Without a configuration, none does.
#[derive(Debug, Default)]
pub(super) struct Tls(Option<Arc<ClientConfig>>);

impl Tls {
    pub fn new(config: &Config, address: &Address, identity: Option<&Identity>) -> Result<Self> {
        #[allow(
            deprecated,
            reason = "ring has no post-quantum key exchange, but builds far faster than aws-lc"
        )]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let trust = Trust::new(&config.authorities(address)?, config.verifies_certificates(), &provider)?;
        let builder = (ClientConfig::builder_with_provider(provider).with_safe_default_protocol_versions())
            .map_err(|cause| Error::new("tls", cause.to_string()))?
            .dangerous()
            .with_custom_certificate_verifier(Arc::new(trust));
        let Some(identity) = identity else { return Ok(Self(Some(Arc::new(builder.with_no_client_auth())))) };
        let key = PrivateKeyDer::from_pem_slice(&identity.key).ok();
        let client =
            key.and_then(|key| builder.with_client_auth_cert(certificates(&identity.certificate), key).ok());
        client.map(|client| Self(Some(Arc::new(client)))).ok_or_else(|| {
            Error::new("registry-config", "the client certificate and its key are not a pair in PEM form")
                .with_hint("the key must not be encrypted")
        })
    }
}

impl<Plain: Transport> Connector<Plain> for Tls {
    type Out = Either<Plain, Secured<Plain>>;

    fn connect(
        &self,
        details: &ConnectionDetails<'_>,
        plain: Option<Plain>,
    ) -> Result<Option<Self::Out>, ureq::Error> {
        let Some(plain) = plain else { return Ok(None) };
        if !details.needs_tls() || plain.is_tls() {
            return Ok(Some(Either::A(plain)));
        }
        let client = self.0.clone().ok_or(ureq::Error::TlsRequired)?;
        let host = details.uri.host().unwrap_or("").trim_matches(['[', ']']).to_owned();
        let name =
            ServerName::try_from(host).map_err(|_| ureq::Error::Tls("the host's name is not valid"))?;
        let socket = TransportAdapter::new(plain, details.current_time.clone());
        let mut stream = StreamOwned::new(ClientConnection::new(client, name)?, socket);
        stream.sock.set_timeout(details.timeout);
        stream.conn.complete_io(&mut stream.sock)?;
        let buffers =
            LazyBuffers::new(details.config.input_buffer_size(), details.config.output_buffer_size());
        Ok(Some(Either::B(Secured { stream, buffers })))
    }
}

pub(super) struct Secured<Plain: Transport> {
    stream: StreamOwned<ClientConnection, TransportAdapter<Plain>>,
    buffers: LazyBuffers,
}

impl<Plain: Transport> std::fmt::Debug for Secured<Plain> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Secured")
    }
}

impl<Plain: Transport> Transport for Secured<Plain> {
    fn buffers(&mut self) -> &mut dyn Buffers {
        &mut self.buffers
    }

    fn transmit_output(&mut self, amount: usize, timeout: NextTimeout) -> Result<(), ureq::Error> {
        self.stream.sock.set_timeout(timeout);
        Ok(self.stream.write_all(&self.buffers.output()[..amount])?)
    }

    fn await_input(&mut self, timeout: NextTimeout) -> Result<bool, ureq::Error> {
        self.stream.sock.set_timeout(timeout);
        let received = self.stream.read(self.buffers.input_append_buf())?;
        self.buffers.input_appended(received);
        Ok(received != 0)
    }

    fn is_open(&mut self) -> bool {
        self.stream.sock.get_mut().is_open()
    }

    fn is_tls(&self) -> bool {
        true
    }
}
