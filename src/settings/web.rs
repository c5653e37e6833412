//! How the members' site is reached.

use std::net::Ipv4Addr;

use anyhow::{Result, ensure};
use url::{Host, Url};

use super::Network;

/// Whether nothing that is sent to this URL leaves the machine.
pub(crate) fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        // The host of an `smtp` URL is never parsed as IPv4.
        Some(Host::Domain(name)) => {
            name == "localhost"
                || name
                    .parse()
                    .is_ok_and(|address: Ipv4Addr| address.is_loopback())
        }
        None => false,
    }
}

impl Network {
    fn is_web_on_loopback(&self) -> bool {
        self.web_listen
            .is_some_and(|address| address.ip().to_canonical().is_loopback())
    }

    pub(crate) fn web_uses_tls(&self) -> bool {
        self.web_cert.is_some() || (!self.is_web_on_loopback() && self.trusted_proxy.is_empty())
    }

    /// Whether the site speaks plain HTTP on a network, and so must answer only its proxies.
    pub(crate) fn is_web_only_for_proxies(&self) -> bool {
        !self.web_uses_tls() && !self.is_web_on_loopback()
    }

    /// Whether browsers reach the site over TLS, be it the portal's or a proxy's.
    pub(crate) fn is_web_secure(&self) -> bool {
        self.web_url
            .as_ref()
            .is_some_and(|url| url.scheme() == "https")
    }

    /// The URL of a page of the site, if there is a site.
    pub(crate) fn web_link(&self, path: &str) -> Option<String> {
        let base = self.web_url.as_ref()?.as_str().trim_end_matches('/');
        Some(format!("{base}{path}"))
    }

    pub(super) fn check_web(&self) -> Result<()> {
        ensure!(
            self.web_cert.is_some() == self.web_key.is_some(),
            "--web-cert and --web-key go together"
        );
        if let Some(url) = &self.web_url {
            let origin = url.origin().ascii_serialization();
            ensure!(
                matches!(url.scheme(), "http" | "https") && url.as_str() == format!("{origin}/"),
                "--web-url is not a scheme and a host alone, such as https://portal.example"
            );
            ensure!(
                self.is_web_secure() || is_loopback(url),
                "--web-url {origin} is not loopback, so passwords would cross the network in clear; use https"
            );
        } else if let Some(address) = self.web_listen {
            ensure!(
                !address.ip().is_unspecified() && !self.is_web_only_for_proxies(),
                "--web-listen {address} is not the address that browsers use, so links need --web-url"
            );
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use crate::settings::Settings;

    #[test]
    fn it_is_plain_only_on_loopback_or_for_its_proxies() {
        for (flags, uses_tls, is_only_for_proxies) in [
            (&["--web-listen=127.0.0.1:1"][..], false, false),
            (&["--web-listen=0.0.0.0:1"], true, false),
            (
                &["--web-listen=0.0.0.0:1", "--trusted-proxy=10.0.0.1"],
                false,
                true,
            ),
            (
                &[
                    "--web-listen=0.0.0.0:1",
                    "--trusted-proxy=10.0.0.1",
                    "--web-cert=c",
                ],
                true,
                false,
            ),
        ] {
            let network = Settings::from_flags(flags.iter().copied()).unwrap().network;
            assert_eq!(network.web_uses_tls(), uses_tls, "{flags:?}");
            assert_eq!(
                network.is_web_only_for_proxies(),
                is_only_for_proxies,
                "{flags:?}"
            );
        }
    }
}
