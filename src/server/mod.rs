//! A running node: the portal, its listeners, and its housekeeping.

mod housekeeping;
mod listeners;

use std::sync::Arc;

use anyhow::{Context, Result};
use housekeeping::Housekeeping;
use listeners::Listeners;
pub use listeners::Urls;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use crate::clock::Clock;
use crate::folder::Folder;
use crate::portal::Portal;
use crate::settings::Settings;
use crate::trouble::Trouble;

/// Dropping it ends the listeners; [`Server::stop`] also waits for what is under way.
pub struct Server {
    pub portal: Arc<Portal>,
    pub urls: Urls,
    stop: CancellationToken,
    listeners: TaskTracker,
    housekeeping: Housekeeping,
    _folder_lock: std::fs::File,
}

impl Server {
    /// Returns once requests are served. The schedules wait for `portal.calls.start()`.
    pub async fn start(folder: Folder, mut settings: Settings, clock: Clock) -> Result<Self> {
        settings.check()?;
        let folder_lock = folder.lock()?;
        let listeners = Listeners::bind(&settings.network)?;
        let urls = listeners.urls(&settings.network);
        if let (None, Some(web)) = (&settings.network.web_url, &urls.web) {
            settings.network.web_url = Some(web.parse()?);
        }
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
        self.stop_serving();
        self.listeners.close();
        self.listeners.wait().await;
        let portal = &self.portal;
        let last_writes = async {
            let released = portal.calls.stop().await;
            self.housekeeping.wait_until_stopped().await;
            let flushed = portal.journal.flush().await;
            let noted = portal.spread.flush().await;
            let marked = portal.store.flush_history().await;
            let stored = portal.identity.store_seen_certificates().await;
            released.and(flushed).and(noted).and(marked).and(stored)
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

    fn stop_serving(&self) {
        self.stop.cancel();
        self.portal.registry.announce_stop();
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
        self.stop_serving();
    }
}
