//! A running node: the portal, its listeners, and its housekeeping.

mod housekeeping;

use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;

use anyhow::{Context, Result};
use housekeeping::Housekeeping;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use crate::clock::Clock;
use crate::folder::Folder;
use crate::http::admin::AdminEndpoint;
use crate::http::console;
use crate::http::listener::{Listener, TlsSource};
use crate::http::participant::{ListenerKind, ParticipantApi};
use crate::portal::Portal;
use crate::settings::{Network, Settings};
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
    housekeeping: Housekeeping,
    _folder_lock: std::fs::File,
}

/// A node's sockets. They are bound first, so that a port in use stops the start before anything is changed.
struct Listeners {
    participants: Listener,
    admin: Listener,
    private: Option<Listener>,
    proxy: Option<Listener>,
}

impl Listeners {
    fn bind(network: &Network) -> Result<Self> {
        Ok(Self {
            participants: Listener::bind(network.listen)?,
            admin: Listener::bind(network.admin_listen)?,
            private: network.private_listen.map(Listener::bind).transpose()?,
            proxy: network.proxy_listen.map(Listener::bind).transpose()?,
        })
    }

    fn urls(&self, network: &Network) -> Urls {
        let admin_scheme = if network.admin_tls { "https" } else { "http" };
        Urls {
            participants: url("https", &self.participants),
            admin: url(admin_scheme, &self.admin),
            private: self.private.as_ref().map(|listener| url("http", listener)),
            proxy: self.proxy.as_ref().map(|listener| url("http", listener)),
        }
    }

    /// Serves each in a task of its own, until `stop`.
    fn spawn(self, portal: &Arc<Portal>, urls: &Urls, stop: &CancellationToken) -> TaskTracker {
        let settings = &portal.store.settings;
        let tasks = TaskTracker::new();

        let api = ParticipantApi::new(portal.clone());
        let serve_participants = |listener: Listener, kind, tls, limits| {
            tasks.spawn(listener.serve(api.endpoint(kind), tls, limits, stop.clone()));
        };
        let identity = portal.identity.clone();
        let mutual_tls: TlsSource = Box::new(move || identity.tls.current().participants.clone());
        serve_participants(
            self.participants,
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
            // All its connections come from the proxy's one address.
            let mut limits = settings.limits.clone();
            limits.max_connections_per_address = limits.max_connections;
            serve_participants(proxy, ListenerKind::Proxy, None, limits);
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
        tasks
    }
}

fn url(scheme: &str, listener: &Listener) -> String {
    let mut address = listener.address;
    if address.ip().is_unspecified() {
        address = SocketAddr::new(Ipv4Addr::LOCALHOST.into(), address.port());
    }
    format!("{scheme}://{address}")
}

impl Server {
    /// Returns once requests are served. The schedules wait for `portal.calls.start()`.
    pub async fn start(folder: Folder, settings: Settings, clock: Clock) -> Result<Self> {
        settings.check()?;
        let folder_lock = folder.lock()?;
        let listeners = Listeners::bind(&settings.network)?;
        let urls = listeners.urls(&settings.network);
        let portal = Arc::new(Portal::open(folder, settings, clock).await?);
        prepare(&portal, &urls).await?;

        let stop = CancellationToken::new();
        let listeners = listeners.spawn(&portal, &urls, &stop);
        let housekeeping = Housekeeping::start(portal.clone(), stop.clone());
        Ok(Self {
            portal,
            urls,
            stop,
            listeners,
            housekeeping,
            _folder_lock: folder_lock,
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
            self.housekeeping.wait_until_stopped().await;
            let flushed = portal.journal.flush().await;
            let marked = portal.store.flush_history().await;
            let stored = portal.identity.store_seen_certificates().await;
            released.and(flushed).and(marked).and(stored)
        };
        // One deadline for them all, so that a silent database can't hold up a stop for each in turn.
        let deadline = portal.store.settings.database_timeout;
        let written = match tokio::time::timeout(deadline, last_writes).await {
            Ok(written) => written,
            Err(_) => Err(Trouble::NoAnswer.into()),
        };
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
    portal.store.attach_history_file(&history_file).await?;
    if portal.store.db.is_postgres() && !portal.folder.has(Folder::ON_POSTGRES) {
        let note = "This folder's portal keeps its data in PostgreSQL.\n";
        portal.folder.write(Folder::ON_POSTGRES, note)?;
    }
    // On a full disk, frees some reserved space so that the writes below succeed.
    portal.store.db.disk().release_reserve_if_full();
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
