//! A document that the provider publishes, and that is kept for a minute.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::Mutex;

use super::OidcError;
use crate::clock::Clock;
use crate::standard::Time;

/// Short, so that a key that the provider has withdrawn is soon no longer trusted.
const LIFETIME: Duration = Duration::from_secs(60);

pub(super) struct CachedDocument<T> {
    clock: Clock,
    /// Locked during a fetch, so that a crowd of visitors causes one request at a time.
    last_fetch: Mutex<Option<Fetch<T>>>,
}

struct Fetch<T> {
    result: Result<Arc<T>, OidcError>,
    expires_at: Time,
    ended: Instant,
}

impl<T> CachedDocument<T> {
    pub(super) fn new(clock: Clock) -> Self {
        Self {
            clock,
            last_fetch: Mutex::default(),
        }
    }

    /// The document, fetched anew unless the cached one is recent and `is_sufficient`. A failure is not cached, but it is
    /// shared with those who were waiting for the same fetch.
    pub(super) async fn get(
        &self,
        is_sufficient: impl Fn(&T) -> bool,
        fetch: impl Future<Output = Result<T, OidcError>>,
    ) -> Result<Arc<T>, OidcError> {
        let asked = Instant::now();
        let mut last_fetch = self.last_fetch.lock().await;
        if let Some(last) = &*last_fetch {
            let is_reusable = match &last.result {
                Ok(document) => self.clock.now() < last.expires_at && is_sufficient(document),
                Err(_) => asked < last.ended,
            };
            if is_reusable {
                return last.result.clone();
            }
        }

        let result = fetch.await.map(Arc::new);
        *last_fetch = Some(Fetch {
            result: result.clone(),
            expires_at: self.clock.now() + LIFETIME,
            ended: Instant::now(),
        });
        result
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicU32, Ordering};

    use super::*;

    #[tokio::test]
    async fn a_failure_is_shared_with_those_who_wait_and_then_forgotten() {
        let document = CachedDocument::<()>::new(Clock::default());
        let fetches = AtomicU32::new(0);
        let get = || {
            document.get(|()| true, async {
                fetches.fetch_add(1, Ordering::SeqCst);
                tokio::time::sleep(Duration::from_millis(1)).await;
                Err(OidcError::Unavailable("down".into()))
            })
        };

        let (first, second) = tokio::join!(get(), get());
        assert!(first.is_err() && second.is_err());
        assert_eq!(fetches.load(Ordering::SeqCst), 1);

        assert!(get().await.is_err());
        assert_eq!(fetches.load(Ordering::SeqCst), 2);
    }
}
