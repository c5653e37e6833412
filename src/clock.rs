//! The source of the time of day. Tests and the demo's history set it; nothing else does.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use crate::standard::Time;

/// Follows the system clock by default, or is frozen at the time to which it was set.
#[derive(Clone, Debug, Default)]
pub struct Clock(Arc<AtomicI64>);

impl Clock {
    const FOLLOWING: i64 = 0;

    pub fn now(&self) -> Time {
        match self.0.load(Ordering::Relaxed) {
            Self::FOLLOWING => system_time(),
            millis => Time(millis),
        }
    }

    pub fn set(&self, time: Time) {
        self.0.store(time.0, Ordering::Relaxed);
    }

    pub fn advance(&self, span: Duration) {
        self.set(self.now() + span);
    }

    /// Follows the system's clock again.
    pub fn release(&self) {
        self.0.store(Self::FOLLOWING, Ordering::Relaxed);
    }

    /// Waits for the clock to advance. Returns at once if the clock is frozen.
    pub async fn wait(&self, span: Duration) {
        if self.0.load(Ordering::Relaxed) == Self::FOLLOWING {
            tokio::time::sleep(span).await;
        }
    }
}

/// Each request reads this several times, so it does not go through chrono's calendar.
fn system_time() -> Time {
    let since_epoch = SystemTime::now().duration_since(UNIX_EPOCH);
    Time(0) + since_epoch.unwrap_or_default()
}
