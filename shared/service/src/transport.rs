//! TLS for listeners and outbound calls, and the rule on plain HTTP.

use std::net::{Ipv6Addr, SocketAddr, TcpListener, ToSocketAddrs};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, bail};
use coalition_protocol::BaseUrl;
use rustls::client::verify_server_name;
use rustls::crypto::{CryptoProvider, aws_lc_rs};
use rustls::pki_types::{CertificateDer, ServerName};
use rustls::server::ParsedCertificate;
use rustls::{ClientConfig, RootCertStore, ServerConfig};
use url::{Host, Url};

use crate::pem;

/// Whom this program trusts when it calls out.
#[derive(Clone, Debug, Default, clap::Args)]
pub struct TrustOptions {
    /// Certificate authorities to trust beside the system's, in PEM
    #[arg(long, env = "CA", value_name = "FILE", global = true)]
    pub(crate) ca: Option<PathBuf>,
    /// Allow HTTP without TLS on addresses other than loopback
    #[arg(long, env = "ALLOW_PLAIN_HTTP", global = true, value_parser = clap::builder::BoolishValueParser::new())]
    pub(crate) allow_plain_http: bool,
}

#[derive(Clone, Debug, Default, clap::Args)]
pub struct TlsOptions {
    /// Serve TLS on every listener with this certificate chain, in PEM
    #[arg(long, env = "TLS_CERT", value_name = "FILE", requires = "tls_key")]
    pub(crate) tls_cert: Option<PathBuf>,
    /// The certificate's private key, in PEM
    #[arg(long, env = "TLS_KEY", value_name = "FILE", requires = "tls_cert")]
    pub(crate) tls_key: Option<PathBuf>,
}

#[derive(Clone)]
pub struct Trust {
    pub tls: ClientConfig,
    allow_plain_http: bool,
}

#[derive(Debug, thiserror::Error)]
#[error("{0} is plain HTTP off loopback; use HTTPS, or give `--allow-plain-http`")]
pub struct PlainHttp(String);

impl Trust {
    pub(crate) fn new(options: &TrustOptions) -> anyhow::Result<Self> {
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
        if let Some(path) = &options.ca {
            let mut authorities = pem::certificates(path)?.into_iter();
            authorities
                .try_for_each(|it| roots.add(it))
                .with_context(|| format!("{} has a damaged certificate", path.display()))?;
        }
        let builder =
            ClientConfig::builder_with_provider(provider()).with_safe_default_protocol_versions()?;
        let tls = builder.with_root_certificates(roots).with_no_client_auth();
        Ok(Self { tls, allow_plain_http: options.allow_plain_http })
    }

    /// Tokens travel in every call, so none may leave the machine unencrypted by accident.
    pub fn check(&self, url: &Url) -> Result<(), PlainHttp> {
        let is_loopback = match url.host() {
            Some(Host::Ipv4(address)) => address.is_loopback(),
            Some(Host::Ipv6(address)) => address.to_canonical().is_loopback(),
            Some(Host::Domain(name)) => name == "localhost",
            None => false,
        };
        if url.scheme() == "https" || is_loopback || self.allow_plain_http {
            return Ok(());
        }
        Err(PlainHttp(url.origin().ascii_serialization()))
    }
}

/// A bound socket. Connections to it wait until it is served.
pub struct Listener {
    pub(crate) socket: TcpListener,
    pub(crate) tls: Option<ServerConfig>,
    pub(crate) address: SocketAddr,
    certificate: Option<CertificateDer<'static>>,
}

impl Listener {
    pub fn bind(address: &str, options: &TlsOptions, trust: &Trust) -> anyhow::Result<Self> {
        let files = options.tls_cert.as_deref().zip(options.tls_key.as_deref());
        let (tls, certificate) = files.map(|(chain, key)| server_config(chain, key)).transpose()?.unzip();
        let cannot = || format!("cannot listen on {address}");
        let candidates: Vec<_> = address.to_socket_addrs().with_context(cannot)?.collect();
        let on_loopback = candidates.iter().all(|candidate| candidate.ip().to_canonical().is_loopback());
        if tls.is_none() && !on_loopback && !trust.allow_plain_http {
            bail!("{address} is not loopback: give `--tls-cert` and `--tls-key`, or `--allow-plain-http`");
        }
        let socket = TcpListener::bind(&candidates[..]).with_context(cannot)?;
        Ok(Self { address: socket.local_addr()?, socket, tls, certificate: certificate.flatten() })
    }

    /// How a program on the same machine reaches it.
    pub(crate) fn local_url(&self) -> anyhow::Result<BaseUrl> {
        let mut address = self.address;
        if address.ip().is_unspecified() {
            address.set_ip(if address.is_ipv4() {
                [127, 0, 0, 1].into()
            } else {
                Ipv6Addr::LOCALHOST.into()
            });
        }
        Ok(format!("{}://{address}", if self.tls.is_some() { "https" } else { "http" }).parse()?)
    }

    /// How others reach it: by `given`, which the operator set with `flag`, or else by its address.
    pub fn public_url(&self, given: Option<&BaseUrl>, flag: &str) -> anyhow::Result<BaseUrl> {
        if given.is_none() && self.address.ip().is_unspecified() {
            tracing::warn!(address = %self.address, "other machines will be told a loopback URL; give `{flag}`");
        }
        let url = given.cloned().map_or_else(|| self.local_url(), Ok)?;
        // Neither is an error: a proxy in front may have a scheme and a certificate of its own.
        if self.tls.is_some() && url.as_url().scheme() == "http" {
            tracing::warn!(%url, "this listener speaks only TLS, but its URL is plain HTTP; give `{flag}` with `https`");
        }
        if self.certificate.as_ref().is_some_and(|certificate| !is_for(certificate, &url)) {
            tracing::warn!(%url, "the certificate is not for this URL's host; give `{flag}` with a name that it has");
        }
        Ok(url)
    }
}

fn provider() -> Arc<CryptoProvider> {
    Arc::new(aws_lc_rs::default_provider())
}

fn server_config(
    chain: &Path,
    key: &Path,
) -> anyhow::Result<(ServerConfig, Option<CertificateDer<'static>>)> {
    let (certificates, private) = (pem::certificates(chain)?, pem::private_key(key)?);
    let (own, chain, key) = (certificates.first().cloned(), chain.display(), key.display());
    let builder = ServerConfig::builder_with_provider(provider()).with_safe_default_protocol_versions()?;
    match builder.with_no_client_auth().with_single_cert(certificates, private) {
        Ok(config) => Ok((config, own)),
        Err(rustls::Error::InconsistentKeys(_)) => {
            bail!(
                "the key in {key} is not that of the first certificate in {chain}, which must be the server's own"
            )
        }
        Err(error) => Err(error).context(format!("cannot serve {chain} with the key in {key}")),
    }
}

fn is_for(certificate: &CertificateDer<'_>, url: &BaseUrl) -> bool {
    let name = ServerName::try_from(url.as_url().host_str().unwrap_or_default().trim_matches(['[', ']']));
    let both = ParsedCertificate::try_from(certificate).ok().zip(name.ok());
    both.is_some_and(|(certificate, name)| verify_server_name(&certificate, &name).is_ok())
}
