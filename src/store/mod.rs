//! The database, and what this node knows of its state.
//!
//! Every change to the registry, the credentials or the keys takes one lock and raises one number, the
//! *revision*. Nodes keep those things in memory under the revision at which they read them. A node learns of its
//! own changes as it commits them, and of other nodes' by reading the number again: it trusts a reading for
//! [`TRUSTED`], and without a newer one it fails rather than answer from memory. Each reading also shows whether the
//! database's history is still the one that the node knew.

mod cached;
mod codes;
mod connect;
mod deadline;
mod disk;
mod erasure;
mod filter;
mod history;
mod history_file;
mod lock;
mod persistence;
mod pools;
mod postgres;
mod rollback;
mod sqlite;
mod state;
mod text;
mod transaction;
mod write;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
pub use cached::Cached;
pub(crate) use codes::{LinkPurpose, PlanState, RequestState};
pub use connect::{applied_migrations, check_migrations};
pub use deadline::{Timed, Transaction};
use entity::portal_state;
pub(crate) use erasure::rewrite_table;
pub(crate) use filter::{MAX_IDS_PER_QUERY, is_among, is_within, lasts_until};
use futures_util::future::BoxFuture;
pub(crate) use history::ChangeSummary;
use history::{History, Mark};
pub use lock::Locked;
use parking_lot::RwLock;
pub use pools::Pools;
pub(crate) use rollback::{Evidence, delete_reset_links};
use sea_orm::{ConnectionTrait, EntityTrait};
pub use state::State;
use state::read_state;
pub(crate) use text::{searchable_id, storable_text};
pub(crate) use write::{ROWS_AT_ONCE, insert_missing, uniform_chunks};
pub use write::{insert_all, put, unnumbered};

use crate::clock::Clock;
use crate::error::stored;
use crate::settings::Settings;
use crate::standard::{OrgCode, Time};
use crate::trouble::Trouble;

/// Once the cached state is this old, one caller refreshes it while the others go on using it.
const REFRESH_AFTER: Duration = Duration::from_millis(250);
pub const TRUSTED: Duration = Duration::from_millis(750);
/// How long a caller waits for the state to be read from the database.
const READING_TIMEOUT: Duration = Duration::from_secs(3);

pub struct Store {
    pub db: Pools,
    pub clock: Clock,
    pub settings: Settings,
    /// The portal's own code.
    pub org_code: OrgCode,
    /// Whether this run found the database empty.
    is_new: bool,
    known: RwLock<KnownState>,
    reading: tokio::sync::Mutex<()>,
    /// Only a serving node has one.
    history_file: Arc<tokio::sync::Mutex<Option<history_file::HistoryFile>>>,
    has_unmarked_writes: AtomicBool,
}

/// The newest that this node has seen of the database.
struct KnownState {
    state: State,
    history: History,
    /// The start time of the database read that last confirmed it.
    confirmed: Instant,
}

impl KnownState {
    fn state_and_mark(&self) -> (State, Option<Arc<Mark>>) {
        (self.state, self.history.newest().cloned())
    }
}

impl Store {
    pub async fn open(db: Pools, settings: Settings, clock: Clock) -> Result<Self> {
        let txn = db.begin_with_state_lock().await?;
        let found = portal_state::Entity::find().one(&txn).await?;
        let is_new = found.is_none();
        let org_code = match found {
            Some(row) => stored(&row.org_code)?,
            None => {
                let org_code = settings.org_code.unwrap_or(OrgCode::DEFAULT_PORTAL);
                let first = State {
                    watermark: clock.now().second() - 1,
                    ..State::default()
                };
                put::<portal_state::Entity>(&txn, first.to_row(org_code)).await?;
                org_code
            }
        };
        let known = KnownState {
            confirmed: Instant::now(),
            state: read_state(&txn).await?.0,
            history: History::load(&txn).await?,
        };
        txn.commit().await?;
        ensure!(
            settings.org_code.is_none_or(|wanted| wanted == org_code),
            "this portal's code was fixed as {org_code} at its first start, and --org-code can't change it"
        );
        Ok(Self {
            db,
            clock,
            settings,
            org_code,
            is_new,
            known: RwLock::new(known),
            reading: tokio::sync::Mutex::default(),
            history_file: Arc::default(),
            has_unmarked_writes: AtomicBool::default(),
        })
    }

    pub fn now(&self) -> Time {
        self.clock.now()
    }

    /// Grows when the database is found to have gone back in time. Rows' ids may then be given a second time, so
    /// whatever is cached by id is good for one epoch only.
    pub(crate) fn epoch(&self) -> i64 {
        self.known.read().history.epoch()
    }

    /// The state as of less than a second ago, with all of this node's changes.
    pub async fn state(&self) -> Result<State> {
        let (state, confirmed) = self.last_reading();
        let age = confirmed.elapsed();
        if age < REFRESH_AFTER || (age < TRUSTED && self.reading.try_lock().is_err()) {
            return Ok(state);
        }
        let since = Instant::now()
            .checked_sub(REFRESH_AFTER)
            .unwrap_or(confirmed);
        self.confirm_boxed(since).await
    }

    /// The state with every change that any node has acknowledged.
    pub async fn latest_state(&self) -> Result<State> {
        if self.db.is_postgres() {
            self.confirm_boxed(Instant::now()).await
        } else {
            self.state().await
        }
    }

    /// Nearly every handler reads the state. As a `dyn`, this future does not enlarge theirs, and the compiler need not
    /// prove again for each of them that all its parts are `Send`.
    fn confirm_boxed(&self, since: Instant) -> BoxFuture<'_, Result<State>> {
        Box::pin(self.confirm(since))
    }

    /// Reads the state, unless another read that began at `since` or later finishes first.
    pub async fn confirm(&self, since: Instant) -> Result<State> {
        let reading = async {
            let _turn = self.reading.lock().await;
            let (state, confirmed) = self.last_reading();
            if confirmed >= since {
                return Ok(Some(state));
            }
            self.refresh_known_state(&self.db.priority_reader()).await
        };
        let Ok(followed) = tokio::time::timeout(READING_TIMEOUT, reading).await else {
            self.db.connections.replace_pools();
            return Err(Trouble::NoAnswer.into());
        };
        match followed? {
            Some(_) => Ok(self.last_reading().0),
            // The database has gone back in time, and taking the lock recovers from that. The lock's holder may need a
            // reading, so `reading` is unlocked by now. The holder may also be this caller, hence the timeout.
            None => match tokio::time::timeout(READING_TIMEOUT, self.lock()).await {
                Ok(locked) => Ok(locked?.state),
                Err(_) => Err(Trouble::NoAnswer.into()),
            },
        }
    }

    fn last_reading(&self) -> (State, Instant) {
        let known = self.known.read();
        (known.state, known.confirmed)
    }

    /// Reads the state and any new history marks. `None` if the database lacks something that this node has seen.
    async fn refresh_known_state(&self, db: &impl ConnectionTrait) -> Result<Option<State>> {
        // Captured before the query: its result must include all that was known by then, but not what is learnt later.
        let began = Instant::now();
        let (known_state, known_mark) = self.known.read().state_and_mark();
        let (state, newest_id) = read_state(db).await?;
        if state.is_behind(known_state) {
            return Ok(None);
        }
        let new_marks = match known_mark {
            Some(known) if newest_id.as_ref() == Some(&known.id) => Vec::new(),
            Some(known) => match history::marks_after(db, &known).await? {
                Some(marks) => marks,
                None => return Ok(None),
            },
            None => history::all_marks(db).await?,
        };
        self.update_known_state(state, new_marks);
        let mut known = self.known.write();
        known.confirmed = known.confirmed.max(began);
        Ok(Some(state))
    }

    fn update_known_state(&self, state: State, marks: impl IntoIterator<Item = Mark>) -> State {
        let mut known = self.known.write();
        for mark in marks {
            known.history.push_if_next(mark);
        }
        known.state = known.state.merge(state);
        known.state
    }
}
