//! Persisting a serving node's history marks in the history file, so that it detects a rollback across restarts.

use std::path::Path;
use std::sync::atomic::Ordering;

use anyhow::Result;

use super::history_file::HistoryFile;
use super::{State, Store};
use crate::trouble::Trouble;

impl Store {
    /// Loads the history file, checks the database against it, and keeps the file up to date from now on.
    pub(crate) async fn attach_history_file(&self, file: &Path) -> Result<()> {
        let (history_file, memory) = HistoryFile::open(file)?;
        if let Some(memory) = memory
            && let Some(newest) = memory.history.newest()
        {
            let mut known = self.known.write();
            known.state = State {
                revision: newest.revision,
                watermark: memory.watermark,
                last_stamp: 0,
            };
            known.history = memory.history;
        }
        // Taking the lock compares the database's history with the one just loaded.
        let locked = self.lock().await?;
        if self.is_new {
            drop(locked);
        } else {
            locked.record_suspected_rollback().await?;
        }
        *self.history_file.lock().await = Some(history_file);
        match self.save_history().await {
            // The portal must start on a full disk. Housekeeping goes on trying.
            Err(fault) if Trouble::of(&fault) == Some(Trouble::DiskFull) => Ok(()),
            saved => saved,
        }
    }

    /// Notes an acknowledged write that added no history mark. `flush_history` later adds one mark for all such writes.
    pub(crate) fn note_unmarked_write(&self) {
        self.has_unmarked_writes.store(true, Ordering::SeqCst);
    }

    /// Adds a history mark if this node has unmarked writes, reads other nodes' marks, and saves the history file.
    pub(crate) async fn flush_history(&self) -> Result<()> {
        if self.has_unmarked_writes.swap(false, Ordering::SeqCst)
            && let Err(fault) = self.add_mark().await
        {
            self.note_unmarked_write();
            return Err(fault);
        }
        // Reading the state also loads other nodes' marks.
        self.state().await?;
        self.save_history().await
    }

    async fn add_mark(&self) -> Result<()> {
        let mut locked = self.lock().await?;
        locked.mark(Vec::new());
        locked.commit().await?;
        Ok(())
    }

    pub(super) async fn save_history(&self) -> Result<()> {
        let mut history_file = self.history_file.clone().lock_owned().await;
        let (marks, watermark) = {
            let known = self.known.read();
            (known.history.marks(), known.state.watermark)
        };
        let save = move || match history_file.as_mut() {
            Some(history_file) => history_file.save(&marks, watermark),
            None => Ok(()),
        };
        tokio::task::spawn_blocking(save).await?
    }
}
