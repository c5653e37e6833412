//! The database, and this node's knowledge of how far it has moved on.
//!
//! Every change to the registry, the credentials or the keys takes one lock and raises one number, the
//! *revision*. Nodes keep those things in memory under the revision at which they read them. A node learns of its
//! own changes as it commits them, and of other nodes' by reading the number again: it trusts a reading for
//! [`TRUSTED`], and without a newer one it fails rather than answer from memory.

mod cached;
mod connect;
mod deadline;
mod disk;
mod erasure;
mod pools;
mod postgres;
mod sqlite;
mod transaction;
mod write;

use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
pub use cached::Cached;
pub use connect::{applied_migrations, check_migrations};
pub use deadline::{Timed, Transaction};
use entity::portal_state;
pub(crate) use erasure::rewrite_table;
use parking_lot::RwLock;
pub use pools::Pools;
use sea_orm::{ConnectionTrait, DatabaseExecutor, DatabaseTransaction, EntityTrait};
use tokio::sync::OwnedSemaphorePermit;
pub use write::{insert_all, put, unnumbered};

use crate::clock::Clock;
use crate::error::stored;
use crate::settings::Settings;
use crate::standard::{OrgCode, Time};
use crate::trouble::Trouble;

/// From this age on, one caller renews a reading while the others go on using it.
const AGING: Duration = Duration::from_millis(250);
pub const TRUSTED: Duration = Duration::from_millis(750);
/// How long a caller waits for a reading.
const PATIENCE: Duration = Duration::from_secs(3);

/// The one row that every change locks. Each number only grows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct State {
    pub revision: i64,
    /// The second up to which every registry change is committed.
    pub watermark: i64,
    /// The second of the newest registry change.
    pub last_stamp: i64,
}

pub struct Store {
    pub db: Pools,
    pub clock: Clock,
    pub settings: Settings,
    /// The portal's own code.
    pub org_code: OrgCode,
    /// The newest state seen, and when the reading that confirmed it began.
    known: RwLock<(State, Instant)>,
    reading: tokio::sync::Mutex<()>,
}

impl Store {
    pub async fn open(db: Pools, settings: Settings, clock: Clock) -> Result<Self> {
        let txn = db.write_locked().await?;
        let row = match portal_state::Entity::find().one(&txn).await? {
            Some(row) => row,
            None => {
                let org_code = settings.org_code.unwrap_or(OrgCode::DEFAULT_PORTAL);
                let row = to_row(
                    org_code,
                    State {
                        watermark: clock.now().second() - 1,
                        ..State::default()
                    },
                );
                put::<portal_state::Entity>(&txn, row.clone()).await?;
                row
            }
        };
        let known = RwLock::new((to_state(&row), Instant::now()));
        txn.commit().await?;
        let org_code = stored(&row.org_code)?;
        ensure!(
            settings.org_code.is_none_or(|wanted| wanted == org_code),
            "this portal's code was fixed as {org_code} at its first start, and --org-code can't change it"
        );
        Ok(Self {
            db,
            clock,
            settings,
            org_code,
            known,
            reading: tokio::sync::Mutex::new(()),
        })
    }

    pub fn now(&self) -> Time {
        self.clock.now()
    }

    /// The state as of less than a second ago, with all of this node's changes.
    pub async fn state(&self) -> Result<State> {
        let (state, confirmed) = *self.known.read();
        let age = confirmed.elapsed();
        if age < AGING || (age < TRUSTED && self.reading.try_lock().is_err()) {
            return Ok(state);
        }
        Box::pin(self.confirm(Instant::now().checked_sub(AGING).unwrap_or(confirmed))).await
    }

    /// The state with every change that any node has acknowledged.
    pub async fn latest_state(&self) -> Result<State> {
        if self.db.is_postgres() {
            Box::pin(self.confirm(Instant::now())).await
        } else {
            self.state().await
        }
    }

    /// Reads the state, unless a reading that began at `since` or later comes in first.
    pub async fn confirm(&self, since: Instant) -> Result<State> {
        let reading = async {
            let _turn = self.reading.lock().await;
            let (state, confirmed) = *self.known.read();
            if confirmed >= since {
                return Ok(state);
            }
            let began = Instant::now();
            let state = self.learn(read_state(&self.db.read_urgently()).await?);
            self.known.write().1 = began;
            Ok(state)
        };
        tokio::time::timeout(PATIENCE, reading).await.map_err(|_| {
            self.db.connections.renew();
            Trouble::NoAnswer
        })?
    }

    fn learn(&self, seen: State) -> State {
        let state = &mut self.known.write().0;
        *state = State {
            revision: state.revision.max(seen.revision),
            watermark: state.watermark.max(seen.watermark),
            last_stamp: state.last_stamp.max(seen.last_stamp),
        };
        *state
    }

    /// Waits for the lock on the state. While it is held, nobody else changes anything that is cached.
    pub async fn lock(&self) -> Result<Locked<'_>> {
        let txn = self.db.write_locked().await?;
        let state = read_state(&txn).await?;
        self.learn(state);
        #[expect(deprecated, reason = "the released field")]
        Ok(Locked {
            store: self,
            txn: txn.inner,
            state,
            found: state,
            _turns: txn.turns,
        })
    }
}

/// A transaction that holds the lock on the state. Dropping it rolls back.
pub struct Locked<'a> {
    store: &'a Store,
    #[deprecated(note = "its statements have no deadline; use `db`")]
    pub txn: DatabaseTransaction,
    /// Stored by `commit`.
    pub state: State,
    /// The state when the lock was taken.
    found: State,
    _turns: Vec<OwnedSemaphorePermit>,
}

#[expect(deprecated, reason = "the released field")]
impl Locked<'_> {
    pub fn db(&self) -> Timed<DatabaseExecutor<'_>> {
        self.store.db.timed(&self.txn)
    }

    pub async fn commit(self) -> Result<State> {
        if self.state != self.found {
            let row = to_row(self.store.org_code, self.state);
            put::<portal_state::Entity>(&self.db(), row).await?;
        }
        self.store.db.connections.timed(self.txn.commit()).await?;
        Ok(self.store.learn(self.state))
    }
}

async fn read_state(db: &impl ConnectionTrait) -> Result<State> {
    Ok(to_state(
        &portal_state::Entity::find()
            .one(db)
            .await?
            .context("the database has lost its state row")?,
    ))
}

fn to_state(row: &portal_state::Model) -> State {
    State {
        revision: row.revision,
        watermark: row.watermark,
        last_stamp: row.last_stamp,
    }
}

fn to_row(
    org_code: OrgCode,
    State {
        revision,
        watermark,
        last_stamp,
    }: State,
) -> portal_state::Model {
    portal_state::Model {
        id: 1,
        org_code: org_code.to_string(),
        revision,
        watermark,
        last_stamp,
    }
}
