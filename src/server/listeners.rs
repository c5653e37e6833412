//! A node's listeners, and what each of them serves.

use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;

use anyhow::Result;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use crate::http::admin::AdminEndpoint;
use crate::http::console;
use crate::http::listener::{Listener, TlsSource};
use crate::http::participant::{ListenerKind, ParticipantApi};
use crate::http::web::WebEndpoint;
use crate::portal::Portal;
use crate::settings::{Limits, Network};

/// Where a node can be reached from its own host.
#[derive(Clone, Debug, serde::Serialize)]
pub struct Urls {
    pub participants: String,
    pub admin: String,
    pub private: Option<String>,
    pub proxy: Option<String>,
    /// The members' site. Its links begin with `--web-url` instead, if that is set.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub web: Option<String>,
}

/// A node's sockets. They are bound first, so that a port in use stops the start before anything is changed.
pub(super) struct Listeners {
    participants: Listener,
    admin: Listener,
    private: Option<Listener>,
    proxy: Option<Listener>,
    web: Option<Listener>,
}

impl Listeners {
    pub(super) fn bind(network: &Network) -> Result<Self> {
        Ok(Self {
            participants: Listener::bind(network.listen)?,
            admin: Listener::bind(network.admin_listen)?,
            private: network.private_listen.map(Listener::bind).transpose()?,
            proxy: network.proxy_listen.map(Listener::bind).transpose()?,
            web: network.web_listen.map(Listener::bind).transpose()?,
        })
    }

    pub(super) fn urls(&self, network: &Network) -> Urls {
        let admin_scheme = if network.admin_tls { "https" } else { "http" };
        let web_scheme = if network.web_uses_tls() {
            "https"
        } else {
            "http"
        };
        Urls {
            web: self.web.as_ref().map(|listener| url(web_scheme, listener)),
            participants: url("https", &self.participants),
            admin: url(admin_scheme, &self.admin),
            private: self.private.as_ref().map(|listener| url("http", listener)),
            proxy: self.proxy.as_ref().map(|listener| url("http", listener)),
        }
    }

    /// Serves each in a task of its own, until `stop`.
    pub(super) fn spawn(
        self,
        portal: &Arc<Portal>,
        urls: &Urls,
        stop: &CancellationToken,
    ) -> TaskTracker {
        let settings = &portal.store.settings;
        let tasks = TaskTracker::new();

        let api = ParticipantApi::new(portal.clone());
        let serve_participants = |listener: Listener, kind, tls, limits| {
            tasks.spawn(listener.serve(api.endpoint(kind), tls, limits, stop.clone()));
        };
        let identity = portal.identity.clone();
        let mutual_tls: TlsSource = Box::new(move || identity.tls.current().participants.clone());
        let failed_handshakes = portal.metrics.failed_handshakes.clone();
        serve_participants(
            self.participants
                .counting_failed_handshakes(failed_handshakes),
            ListenerKind::MutualTls,
            Some(mutual_tls),
            settings.limits.clone(),
        );
        if let Some(private) = self.private {
            serve_participants(
                private,
                ListenerKind::Private,
                None,
                settings.limits.clone(),
            );
        }
        if let Some(proxy) = self.proxy {
            serve_participants(
                proxy,
                ListenerKind::Proxy,
                None,
                behind_proxy(&settings.limits),
            );
        }

        let identity = portal.identity.clone();
        let admin_tls: TlsSource = Box::new(move || identity.tls.current().admin.clone());
        let admin_tls = settings.network.admin_tls.then_some(admin_tls);
        let public_url = match &settings.network.public_url {
            Some(url) => url.as_str().trim_end_matches('/'),
            None => &urls.participants,
        };
        let admin = AdminEndpoint::new(
            portal.clone(),
            public_url,
            console::endpoint(portal.clone()),
        );
        tasks.spawn(
            self.admin
                .serve(admin, admin_tls, settings.limits.clone(), stop.clone()),
        );

        if let Some(web) = self.web {
            let network = &settings.network;
            let identity = portal.identity.clone();
            let tls: TlsSource = Box::new(move || identity.tls.current().web.clone());
            let tls = network.web_uses_tls().then_some(tls);
            let limits = if tls.is_none() && !network.trusted_proxy.is_empty() {
                behind_proxy(&settings.limits)
            } else {
                settings.limits.clone()
            };
            let site = WebEndpoint::new(portal.clone(), public_url);
            tasks.spawn(web.serve(site, tls, limits, stop.clone()));
        }
        tasks
    }
}

/// All of such a listener's connections come from the proxy's one address.
fn behind_proxy(limits: &Limits) -> Limits {
    Limits {
        max_connections_per_address: limits.max_connections,
        ..limits.clone()
    }
}

fn url(scheme: &str, listener: &Listener) -> String {
    let mut address = listener.address;
    if address.ip().is_unspecified() {
        address = SocketAddr::new(Ipv4Addr::LOCALHOST.into(), address.port());
    }
    format!("{scheme}://{address}")
}
