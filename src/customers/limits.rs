//! How often the operators are asked, and how often the provider is.
//!
//! Look-ups are counted in the database, since the operators are called by all nodes together.

use std::net::IpAddr;
use std::num::NonZeroU32;
use std::time::Duration;

use anyhow::Result;
use entity::customer_look_up::{Column, Entity, Model};
use governor::{DefaultKeyedRateLimiter, Quota, RateLimiter};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, PaginatorTrait, QueryFilter, Select};

use super::{Customers, LookUpError, PENDING_LIFETIME, Refusal};
use crate::standard::Ci;
use crate::store::{Transaction, insert_all};
use crate::vault::Keys;

/// How long a look-up counts against its customer. It also marks its sign-in as used, and so must last as long as that.
pub(super) const PERSON_WINDOW: Duration = PENDING_LIFETIME;
const OVERALL_WINDOW: Duration = Duration::from_secs(60);

/// Generous, since a mobile carrier puts many customers behind one address.
const CALLBACKS_PER_MINUTE: NonZeroU32 = NonZeroU32::new(120).unwrap();

/// A stranger can come back with a made-up code, and each of those is a request to the provider.
pub(super) struct CallbackLimiter(DefaultKeyedRateLimiter<IpAddr>);

impl Default for CallbackLimiter {
    fn default() -> Self {
        Self(RateLimiter::keyed(Quota::per_minute(CALLBACKS_PER_MINUTE)))
    }
}

impl CallbackLimiter {
    pub(super) fn admit(&self, network: IpAddr) -> Result<(), Refusal> {
        self.0
            .check_key(&network)
            .map_err(|_| Refusal::NetworkLimit)
    }

    pub(super) fn forget_idle(&self) {
        self.0.retain_recent();
    }
}

pub(super) async fn is_recorded(db: &impl ConnectionTrait, id: &str) -> Result<bool> {
    Ok(Entity::find_by_id(id).one(db).await?.is_some())
}

/// A limit of 0 is off.
async fn has_reached(
    db: &impl ConnectionTrait,
    look_ups: Select<Entity>,
    limit: u32,
) -> Result<bool> {
    Ok(limit > 0 && look_ups.count(db).await? >= limit.into())
}

impl Customers {
    /// The transaction in which a look-up is counted and begun. No two of them overlap, on any node.
    pub(super) async fn begin_counting(&self) -> Result<Transaction> {
        self.store.db.write_on("customers' look-ups").await
    }

    /// Records a look-up, unless it is one too many.
    pub(super) async fn count_look_up(
        &self,
        txn: &Transaction,
        keys: &Keys,
        id: String,
        ci: &Ci,
    ) -> Result<(), LookUpError> {
        let customer = hex::encode(keys.digest(&[b"customer", ci.expose().as_bytes()]));
        let own = self
            .look_ups_within(PERSON_WINDOW)
            .filter(Column::Customer.eq(&customer));
        if has_reached(txn, own, self.store.settings.customers.person_limit).await? {
            return Err(Refusal::PersonLimit.into());
        }
        self.check_overall_limit(txn).await?;

        let at = self.store.now().0;
        Ok(insert_all::<Entity>(txn, [Model { id, customer, at }]).await?)
    }

    pub(super) async fn check_overall_limit(
        &self,
        db: &impl ConnectionTrait,
    ) -> Result<(), LookUpError> {
        let everyones = self.look_ups_within(OVERALL_WINDOW);
        if has_reached(
            db,
            everyones,
            self.store.settings.customers.person_overall_limit,
        )
        .await?
        {
            return Err(Refusal::OverallLimit.into());
        }
        Ok(())
    }

    fn look_ups_within(&self, window: Duration) -> Select<Entity> {
        let start = self.store.now() - window;
        Entity::find().filter(Column::At.gt(start.0))
    }
}
