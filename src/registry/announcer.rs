//! Waking the participants that wait for a change.
//!
//! While anyone waits, one task on each node watches the revision, which every change on any node raises. So a waiter
//! holds no connection to the database, and a thousand cost it as much as one. PostgreSQL's `LISTEN` would save that
//! query, but loses notices whenever its connection does, and SQLite has nothing like it.
//!
//! An announcement says only that something has changed. Each waiter then finds out whether that concerns it.

use anyhow::Result;
use tokio::sync::watch;

use super::Registry;
use crate::standard::Cursor;

#[derive(Clone, Copy, Default)]
struct Announcement {
    revision: i64,
    is_stopping: bool,
}

#[derive(Default)]
pub(super) struct Announcer(watch::Sender<Announcement>);

/// Hears of every change that is made after it was taken out.
pub(crate) struct Subscription {
    receiver: watch::Receiver<Announcement>,
    /// The last that it has heard of.
    revision: i64,
}

/// Why a waiter is woken.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum WakeReason {
    Changed,
    Stopping,
}

impl Subscription {
    pub(crate) async fn next(&mut self) -> WakeReason {
        let seen = self.revision;
        let has_news = |now: &Announcement| now.is_stopping || now.revision != seen;
        match self.receiver.wait_for(has_news).await {
            Ok(announcement) if !announcement.is_stopping => {
                self.revision = announcement.revision;
                WakeReason::Changed
            }
            _ => WakeReason::Stopping,
        }
    }
}

impl Registry {
    /// To be called before looking at the registry, so that no change falls between the two.
    pub(crate) fn subscribe(&self) -> Subscription {
        let receiver = self.announcer.0.subscribe();
        let revision = receiver.borrow().revision;
        Subscription { receiver, revision }
    }

    pub(crate) fn count_subscriptions(&self) -> usize {
        self.announcer.0.receiver_count()
    }

    /// Wakes the subscribers if anything has changed since they were last woken.
    pub(crate) async fn announce_changes(&self) -> Result<()> {
        let Announcer(sender) = &self.announcer;
        if self.count_subscriptions() == 0 {
            return Ok(());
        }
        let revision = self.store.latest_state().await?.revision;
        if revision == sender.borrow().revision {
            return Ok(());
        }
        // Moves the watermark past the change now, or each waiter would take the lock to do so.
        self.watermark(Cursor::START).await?;
        sender.send_modify(|announcement| announcement.revision = revision);
        Ok(())
    }

    /// Ends every wait, and every later one, because the node is stopping.
    pub(crate) fn announce_stop(&self) {
        let Announcer(sender) = &self.announcer;
        sender.send_modify(|announcement| announcement.is_stopping = true);
    }
}
