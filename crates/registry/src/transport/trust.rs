//! Which servers' certificates are believed.
//!
//! The rules are the web's, with two additions that Node makes for a private server. A certificate that the
//! configuration names may be the server's own, although it is marked as an authority's, as `openssl req -x509`
//! marks it. And one without alternative names may give its host as its common name.
//! See <https://nodejs.org/api/tls.html#tlscheckserveridentityhostname-cert>.

use std::sync::Arc;

use lockwright_lockfile::{Error, Result};
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{
    CryptoProvider, WebPkiSupportedAlgorithms, verify_tls12_signature, verify_tls13_signature,
};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, DigitallySignedStruct, RootCertStore, SignatureScheme};

use crate::config::Authorities;

/// The identifier of a common name, as DER spells it.
const COMMON_NAME: [u8; 5] = [0x06, 0x03, 0x55, 0x04, 0x03];

#[derive(Debug)]
pub(super) struct Trust {
    /// The certificates that the configuration names.
    named: Vec<CertificateDer<'static>>,
    private_roots: RootCertStore,
    all_roots: RootCertStore,
    verifies: bool,
    algorithms: WebPkiSupportedAlgorithms,
}

impl Trust {
    pub fn new(authorities: &Authorities, verifies: bool, provider: &Arc<CryptoProvider>) -> Result<Self> {
        let named: Vec<_> = authorities.pems.iter().flat_map(|pem| certificates(pem)).collect();
        if named.is_empty() && !authorities.includes_public {
            return Err(Error::new(
                "registry-config",
                "the configured authorities hold no certificate in PEM form",
            ));
        }
        let mut private_roots = RootCertStore::empty();
        private_roots.add_parsable_certificates(named.iter().cloned());
        let mut all_roots = private_roots.clone();
        if authorities.includes_public {
            all_roots.add_parsable_certificates(webpki_root_certs::TLS_SERVER_ROOT_CERTS.iter().cloned());
        }
        Ok(Self {
            named,
            private_roots,
            all_roots,
            verifies,
            algorithms: provider.signature_verification_algorithms,
        })
    }

    fn verify_chain(
        &self,
        roots: &RootCertStore,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        now: UnixTime,
    ) -> Result<(), rustls::Error> {
        let parsed = ParsedCertificate::try_from(certificate)?;
        verify_server_cert_signed_by_trust_anchor(&parsed, roots, intermediates, now, self.algorithms.all)
            .or_else(|error| {
                // A certificate's dates are checked before its mark, so this complaint shows that it is current.
                if is_marked_as_authority(&error) && self.named.contains(certificate) {
                    Ok(())
                } else {
                    Err(error)
                }
            })
    }
}

impl ServerCertVerifier for Trust {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        host: &ServerName<'_>,
        _ocsp_response: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        if self.verifies {
            self.verify_chain(&self.all_roots, certificate, intermediates, now)?;
            if let Err(error) = verify_server_name(&ParsedCertificate::try_from(certificate)?, host)
                && !(has_only_common_name(certificate, host)
                    && self.verify_chain(&self.private_roots, certificate, intermediates, now).is_ok())
            {
                return Err(error);
            }
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        if !self.verifies {
            return Ok(HandshakeSignatureValid::assertion());
        }
        verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        if !self.verifies {
            return Ok(HandshakeSignatureValid::assertion());
        }
        verify_tls13_signature(message, certificate, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

fn is_marked_as_authority(error: &rustls::Error) -> bool {
    let rustls::Error::InvalidCertificate(CertificateError::Other(cause)) = error else { return false };
    matches!(cause.0.downcast_ref(), Some(webpki::Error::CaUsedAsEndEntity))
}

fn has_only_common_name(certificate: &CertificateDer<'_>, host: &ServerName<'_>) -> bool {
    let (Ok(parsed), ServerName::DnsName(host)) = (webpki::EndEntityCert::try_from(certificate), host) else {
        return false;
    };
    parsed.valid_dns_names().next().is_none()
        && common_names(parsed.subject()).any(|name| name.eq_ignore_ascii_case(host.as_ref().as_bytes()))
}

/// A subject is a row of sets, each of which holds a sequence of an identifier and a string.
fn common_names(subject: &[u8]) -> impl Iterator<Item = &[u8]> {
    let sets = std::iter::successors(split_value(subject), |(_, rest)| split_value(rest));
    sets.filter_map(|(set, _)| Some(split_value(split_value(set)?.0.strip_prefix(&COMMON_NAME)?)?.0))
}

/// The content of the first DER value, and what follows it. Nothing for one of more than 255 bytes.
fn split_value(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    match bytes {
        [_, 0x81, length, rest @ ..] | [_, length @ ..=0x7f, rest @ ..] => {
            rest.split_at_checked(usize::from(*length))
        }
        _ => None,
    }
}

pub(super) fn certificates(pem: &[u8]) -> Vec<CertificateDer<'static>> {
    CertificateDer::pem_slice_iter(pem).filter_map(Result::ok).collect()
}
