//! A running node: the portal, its listeners, and its housekeeping.

use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use crate::clock::Clock;
use crate::folder::Folder;
use crate::http::listener::{Listener, TlsSource};
use crate::http::participant::Door;
use crate::http::{admin, console, participant};
use crate::portal::Portal;
use crate::settings::Settings;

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
    tasks: TaskTracker,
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
        portal.registry.resume_serving().await?;
        portal.calls.recover().await?;
        if portal.store.db.is_postgres() {
            portal.folder.write(
                Folder::ON_POSTGRES,
                "This folder's portal keeps its data in PostgreSQL.\n",
            )?;
        }
        portal
            .folder
            .write(Folder::ADMIN_URL, format!("{}\n", urls.admin))?;

        let (stop, tasks, shared) = (
            CancellationToken::new(),
            TaskTracker::new(),
            participant::Shared::new(portal.clone()),
        );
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
            tasks.spawn(listener.serve(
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
        tasks.spawn(admin.serve(
            admin::Edge::new(
                portal.clone(),
                public_url,
                console::endpoint(portal.clone()),
            ),
            tls,
            limits,
            stop.clone(),
        ));

        let server = Self {
            portal,
            urls,
            stop,
            tasks,
            _claim: claim,
        };
        server.every(
            Duration::from_millis(250),
            "write the transaction log",
            |portal| async move { portal.journal.flush().await },
        );
        server.every(
            Duration::from_secs(1),
            "take up new certificates",
            |portal| async move { portal.identity.refresh().await },
        );
        server.every(
            Duration::from_secs(30),
            "erase old inquiries",
            |portal| async move { portal.calls.erase_inquiries().await },
        );
        Ok(server)
    }

    /// Repeats a chore, also under `--no-scheduler`. A fault is logged when it begins, not each time.
    fn every<F>(&self, pause: Duration, what: &'static str, chore: fn(Arc<Portal>) -> F)
    where
        F: Future<Output = Result<()>> + Send + 'static,
    {
        let (portal, stop) = (self.portal.clone(), self.stop.clone());
        self.tasks.spawn(async move {
            let mut failing = false;
            loop {
                let result = chore(portal.clone()).await;
                if let (Err(fault), false) = (&result, failing) {
                    tracing::error!(cause = format!("{fault:#}"), "cannot {what}");
                }
                failing = result.is_err();
                if stop
                    .run_until_cancelled(tokio::time::sleep(pause))
                    .await
                    .is_none()
                {
                    break;
                }
            }
        });
    }

    /// Takes no more connections, lets requests finish, gives up leases, and writes the rest of the log.
    pub async fn stop(self) -> Result<()> {
        self.stop.cancel();
        self.tasks.close();
        self.tasks.wait().await;
        let (released, flushed) = (
            self.portal.calls.stop().await,
            self.portal.journal.flush().await,
        );
        self.portal.store.db.close().await;
        released.and(flushed)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.stop.cancel();
    }
}
