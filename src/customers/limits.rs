//! The record of the last ten minutes' look-ups. It limits how often the operators are asked, and keeps a sign-in from
//! being used twice.
//!
//! It is in the database, since the operators are called by all nodes together.

use std::time::Duration;

use anyhow::Result;
use entity::customer_look_up::{Column, Entity, Model};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, PaginatorTrait, QueryFilter, Select};

use super::{Customers, LookUpError, PENDING_LIFETIME, Refusal};
use crate::oidc::FRESHNESS_LEEWAY;
use crate::standard::Ci;
use crate::store::{Transaction, insert_all};
use crate::vault::Keys;

/// How long a look-up counts against its customer. It also marks its sign-in as used, and so must last as long as that.
pub(super) const PERSON_WINDOW: Duration = PENDING_LIFETIME;
const OVERALL_WINDOW: Duration = Duration::from_secs(60);

/// Stands for a customer in the record.
pub(super) struct CiHash(String);

impl CiHash {
    pub(super) fn of(keys: &Keys, ci: &Ci) -> Self {
        Self(hex::encode(
            keys.digest(&[b"customer", ci.expose().as_bytes()]),
        ))
    }
}

pub(super) async fn is_sign_in_used(db: &impl ConnectionTrait, id: &str) -> Result<bool> {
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
    /// The transaction in which a look-up is admitted and begun. No two of them overlap, on any node.
    pub(super) async fn lock_look_ups(&self) -> Result<Transaction> {
        self.store.db.write_on("customers' look-ups").await
    }

    /// Records a look-up, unless it is one too many.
    pub(super) async fn admit_look_up(
        &self,
        txn: &Transaction,
        id: String,
        customer: CiHash,
    ) -> Result<(), LookUpError> {
        let limit = self.store.settings.customers.person_limit;
        let own = self.own_look_ups_within(&customer, PERSON_WINDOW);
        if has_reached(txn, own, limit).await? {
            return Err(Refusal::PersonLimit.into());
        }
        self.check_overall_limit(txn).await?;

        let row = Model {
            id,
            customer: customer.0,
            at: self.store.now().0,
        };
        Ok(insert_all::<Entity>(txn, [row]).await?)
    }

    pub(super) async fn check_overall_limit(
        &self,
        db: &impl ConnectionTrait,
    ) -> Result<(), LookUpError> {
        let limit = self.store.settings.customers.person_overall_limit;
        let everyones = self.look_ups_within(OVERALL_WINDOW);
        if has_reached(db, everyones, limit).await? {
            return Err(Refusal::OverallLimit.into());
        }
        Ok(())
    }

    /// Whether the customer has made a look-up since they signed in at the provider, `age` ago.
    ///
    /// Somebody can begin a sign-in, wait for a customer to use a shared browser, and then finish it there on the session
    /// that the customer has left at the provider. That session is newer than the request, so only this gives it away.
    pub(super) async fn is_authentication_used(
        &self,
        txn: &Transaction,
        customer: &CiHash,
        age: Duration,
    ) -> Result<bool> {
        if age <= FRESHNESS_LEEWAY {
            return Ok(false);
        }
        let since_signing_in = self.own_look_ups_within(customer, age + FRESHNESS_LEEWAY);
        Ok(since_signing_in.one(txn).await?.is_some())
    }

    fn own_look_ups_within(&self, customer: &CiHash, window: Duration) -> Select<Entity> {
        self.look_ups_within(window)
            .filter(Column::Customer.eq(&customer.0))
    }

    fn look_ups_within(&self, window: Duration) -> Select<Entity> {
        let start = self.store.now() - window;
        Entity::find().filter(Column::At.gt(start.0))
    }
}
