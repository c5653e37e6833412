//! A running node: the portal, its listeners, and its housekeeping.

mod chores;

use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;

use anyhow::{Context, Result};
use chores::Chores;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use crate::clock::Clock;
use crate::folder::Folder;
use crate::http::listener::{Listener, TlsSource};
use crate::http::participant::Door;
use crate::http::{admin, console, participant};
use crate::portal::Portal;
use crate::settings::Settings;
use crate::trouble::Trouble;

/// Where a node can be reached from its own host.
#[derive(Clone, Debug, serde::Serialize)]
pub struct Urls {
    pub participants: String,
    pub admin: String,
    pub private: Option<String>,
    pub proxy: Option<String>,
}

/// Dropping it ends the listeners; [`Server::stop`] also waits for what is under way.
pub struct Server {
    pub portal: Arc<Portal>,
    pub urls: Urls,
    stop: CancellationToken,
    listeners: TaskTracker,
    chores: Chores,
    _claim: std::fs::File,
}

fn url(is_tls: bool, listener: &Listener) -> String {
    let own = listener.address;
    let address = if own.ip().is_unspecified() {
        SocketAddr::new(Ipv4Addr::LOCALHOST.into(), own.port())
    } else {
        own
    };
    format!("{}://{address}", if is_tls { "https" } else { "http" })
}

impl Server {
    /// Returns once requests are served. The schedules wait for `portal.calls.start()`.
    pub async fn start(folder: Folder, settings: Settings, clock: Clock) -> Result<Self> {
        settings.check()?;
        let (claim, network, limits) = (
            folder.lock()?,
            settings.network.clone(),
            settings.limits.clone(),
        );
        let (public, admin) = (
            Listener::bind(network.listen)?,
            Listener::bind(network.admin_listen)?,
        );
        let (private, proxy) = (
            network.private_listen.map(Listener::bind).transpose()?,
            network.proxy_listen.map(Listener::bind).transpose()?,
        );
        let urls = Urls {
            participants: url(true, &public),
            admin: url(network.admin_tls, &admin),
            private: private.as_ref().map(|listener| url(false, listener)),
            proxy: proxy.as_ref().map(|listener| url(false, listener)),
        };
        let portal = Arc::new(Portal::open(folder, settings, clock).await?);
        prepare(&portal, &urls).await?;

        let stop = CancellationToken::new();
        let listeners = TaskTracker::new();
        let shared = participant::Shared::new(portal.clone());
        for (listener, door) in [
            (Some(public), Door::MutualTls),
            (private, Door::Private),
            (proxy, Door::Proxy),
        ] {
            let (Some(listener), identity) = (listener, portal.identity.clone()) else {
                continue;
            };
            let tls = (door == Door::MutualTls).then(|| {
                Box::new(move || identity.tls.current().participants.clone()) as TlsSource
            });
            let mut limits = limits.clone();
            if door == Door::Proxy {
                limits.max_connections_per_address = limits.max_connections;
            }
            listeners.spawn(listener.serve(
                participant::Edge {
                    shared: shared.clone(),
                    door,
                },
                tls,
                limits,
                stop.clone(),
            ));
        }
        let identity = portal.identity.clone();
        let tls = network
            .admin_tls
            .then(|| Box::new(move || identity.tls.current().admin.clone()) as TlsSource);
        let public_url = network
            .public_url
            .as_ref()
            .map_or(urls.participants.as_str(), |url| {
                url.as_str().trim_end_matches('/')
            });
        listeners.spawn(admin.serve(
            admin::Edge::new(
                portal.clone(),
                public_url,
                console::endpoint(portal.clone()),
            ),
            tls,
            limits,
            stop.clone(),
        ));

        Ok(Self {
            chores: Chores::start(portal.clone(), stop.clone()),
            portal,
            urls,
            stop,
            listeners,
            _claim: claim,
        })
    }

    /// Takes no more connections, lets requests finish, gives up leases, and writes the rest of the log.
    pub async fn stop(self) -> Result<()> {
        self.stop.cancel();
        self.listeners.close();
        self.listeners.wait().await;
        let portal = &self.portal;
        let last_writes = async {
            let released = portal.calls.stop().await;
            self.chores.finish().await;
            let flushed = portal.journal.flush().await;
            let marked = portal.store.keep_history().await;
            let stored = portal.identity.store_seen_certificates().await;
            released.and(flushed).and(marked).and(stored)
        };
        // One deadline for them all, so that a silent database can't hold up a stop for each in turn.
        let written = tokio::time::timeout(portal.store.settings.database_timeout, last_writes)
            .await
            .unwrap_or_else(|_| Err(Trouble::NoAnswer.into()));
        portal.store.db.close().await;
        written.context("stopped, but could not write the rest of the log or give up its calls")
    }
}

/// What a node does once, before it serves.
async fn prepare(portal: &Portal, urls: &Urls) -> Result<()> {
    portal.registry.resume_serving().await?;
    let history_file = match &portal.store.settings.history_file {
        Some(file) => file.clone(),
        None => portal.folder.path(Folder::HISTORY),
    };
    portal.store.remember_in(&history_file).await?;
    if portal.store.db.is_postgres() && !portal.folder.has(Folder::ON_POSTGRES) {
        let note = "This folder's portal keeps its data in PostgreSQL.\n";
        portal.folder.write(Folder::ON_POSTGRES, note)?;
    }
    portal.store.db.disk().draw_on_reserve();
    let admin_url = format!("{}\n", urls.admin);
    portal.folder.write(Folder::ADMIN_URL, admin_url)?;

    // The portal must start on a full disk, so these may fail. Leases run out by themselves.
    if let Err(fault) = portal.calls.recover().await {
        let cause = format!("{fault:#}");
        tracing::warn!(cause, "cannot take back the calls of the last run");
    }
    if let Err(fault) = portal.calls.scrub_old_inquiries().await {
        let cause = format!("{fault:#}");
        tracing::warn!(
            cause,
            "cannot remove erased CIs from the database file until the next start"
        );
    }
    if let Err(fault) = portal.store.db.disk().fill_reserve() {
        let cause = format!("{fault:#}");
        tracing::warn!(cause, "cannot keep a reserve on the disk");
    }
    Ok(())
}

impl Drop for Server {
    fn drop(&mut self) {
        self.stop.cancel();
    }
}
