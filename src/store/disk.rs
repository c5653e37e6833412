//! The disk of the data folder, and the space that is reserved on it for startup and for revocations.
//!
//! The portal does not fill the disk itself: ordinary writes stop while some space is still free. Another program may
//! fill it anyway, so a reserve file of that same size is kept, and is shrunk one `SLICE` at a time when needed.

use std::fs::File;
use std::os::unix::fs::OpenOptionsExt;

use anyhow::{Context, Result};
use rustix::fs::FallocateFlags;

use crate::folder::Folder;

const LARGEST_RESERVE: u64 = 8 << 20;
/// How much of the reserve is released at a time: enough for a startup or a revocation.
const SLICE: u64 = 512 << 10;
/// Room for some weeks of a national scheme's reports.
const LARGEST_WARNING_LEVEL: u64 = 2 << 30;

pub(crate) struct Disk {
    folder: Folder,
}

/// In bytes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Space {
    pub free: u64,
    pub total: u64,
}

impl Space {
    fn reserve(self) -> u64 {
        LARGEST_RESERVE.min(self.total / 8)
    }

    pub(crate) fn is_low(self) -> bool {
        self.free < LARGEST_WARNING_LEVEL.min(self.total / 4)
    }
}

impl Disk {
    pub(super) fn new(folder: &Folder) -> Self {
        Self {
            folder: folder.clone(),
        }
    }

    /// `None` if the file system does not tell.
    pub(crate) fn space(&self) -> Option<Space> {
        let facts = rustix::fs::statvfs(self.folder.root()).ok()?;
        let space = Space {
            free: facts.f_bavail.saturating_mul(facts.f_frsize),
            total: facts.f_blocks.saturating_mul(facts.f_frsize),
        };
        (space.total > 0).then_some(space)
    }

    /// Whether, after writing `bytes`, the free space would still be at least the size of the reserve.
    pub(super) fn has_room_for(&self, bytes: u64) -> bool {
        self.space()
            .is_none_or(|space| space.free >= space.reserve().saturating_add(bytes))
    }

    /// Frees as much of the reserve as it takes for one slice to be free.
    pub(crate) fn release_reserve_if_full(&self) {
        let Some(space) = self.space().filter(|space| space.free < SLICE) else {
            return;
        };
        let shrink = || {
            let reserve = File::options()
                .write(true)
                .open(self.folder.path(Folder::RESERVE))?;
            let held = reserve.metadata()?.len();
            reserve.set_len(held.saturating_sub(SLICE - space.free))
        };
        // Without a reserve, the write that follows fails and names the cause.
        let _ = shrink();
    }

    /// Restores the reserve file to its full size, once there is space for it.
    pub(crate) fn fill_reserve(&self) -> Result<()> {
        let Some(space) = self.space() else {
            return Ok(());
        };
        let path = self.folder.path(Folder::RESERVE);
        let held = std::fs::metadata(&path).map_or(0, |reserve| reserve.len());
        let missing = space.reserve().saturating_sub(held);
        if missing == 0 || !self.has_room_for(missing) {
            return Ok(());
        }
        let grow = || {
            let reserve = File::options()
                .append(true)
                .create(true)
                .mode(0o600)
                .open(&path)?;
            rustix::fs::fallocate(&reserve, FallocateFlags::empty(), held, missing)?;
            std::io::Result::Ok(())
        };
        grow().with_context(|| format!("cannot write {}", path.display()))
    }
}
