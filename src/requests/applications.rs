//! Applying to join. Anyone can, so everything here is limited, and nothing is mailed to the applicant: the address may
//! be someone else's.

use std::net::IpAddr;
use std::num::NonZeroU32;
use std::time::Duration;

use anyhow::Result;
use entity::request::{Column, Entity, Model};
use governor::{DefaultDirectRateLimiter, DefaultKeyedRateLimiter, Quota, RateLimiter};
use sea_orm::sea_query::Expr;
use sea_orm::{ColumnTrait, Condition, ConnectionTrait, EntityTrait, PaginatorTrait, QueryFilter};
use serde_json::Value;

use super::content::{Content, Summary};
use super::deciding::{Decision, check_is_pending, decide};
use super::filing::new_row;
use super::{ChangeRequest, Contact, RequestKind, RequestState, Requests};
use crate::accounts::Origin;
use crate::error::{OpError, OpResult};
use crate::identity::hash_token;
use crate::registry::Proposal;
use crate::standard::{Language, Secret};

/// The audit trail's name for an applicant, whose address is not verified.
const APPLICANT: &str = "(applicant)";

// These count refused forms too, since each is checked under the portal's lock.
const ATTEMPTS_PER_NETWORK_AND_HOUR: NonZeroU32 = NonZeroU32::new(30).unwrap();
const ATTEMPTS_PER_MINUTE: NonZeroU32 = NonZeroU32::new(120).unwrap();

/// So that one sender can't fill the queue. One that was withdrawn counts for a while longer.
const MAX_PENDING_PER_NETWORK: u64 = 10;
const WITHDRAWN_COUNTS_FOR: Duration = Duration::from_secs(86_400);

/// An application that came to nothing holds a stranger's name and address, so it is not kept for ever.
const UNSUCCESSFUL_KEPT_FOR: Duration = Duration::from_secs(90 * 86_400);

pub(super) struct Limits {
    by_network: DefaultKeyedRateLimiter<IpAddr>,
    overall: DefaultDirectRateLimiter,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            by_network: RateLimiter::keyed(Quota::per_hour(ATTEMPTS_PER_NETWORK_AND_HOUR)),
            overall: RateLimiter::direct(Quota::per_minute(ATTEMPTS_PER_MINUTE)),
        }
    }
}

fn too_many_from_network() -> OpError {
    OpError::TooMany("too many applications come from this network address; try again later".into())
}

fn too_many_overall() -> OpError {
    OpError::TooMany("the portal takes no more applications for now; try again later".into())
}

async fn find_application(db: &impl ConnectionTrait, token: &str) -> OpResult<Model> {
    let query = Entity::find().filter(Column::FollowDigest.eq(hash_token(token)));
    let row = query.one(db).await?;
    row.ok_or_else(|| OpError::NotFound("no application has this link".into()))
}

impl Requests {
    /// `fields` are an organisation's, and the contact's. Returns the token of the applicant's private link.
    pub(crate) async fn apply(
        &self,
        mut fields: Value,
        language: Language,
        origin: &Origin,
    ) -> OpResult<Secret> {
        let contact = Contact::take_from(&mut fields, language);
        let network = origin.network();
        self.limits
            .by_network
            .check_key(&network)
            .map_err(|_| too_many_from_network())?;
        self.limits
            .overall
            .check()
            .map_err(|_| too_many_overall())?;

        let change = self.trail.begin_for_anyone(APPLICANT).await?;
        self.check_pending_limits(&change.db(), network).await?;
        let proposal = Proposal::AddOrg { fields };
        let preview = self.registry.preview(change, &proposal).await;
        let ((change, preview), contact) = OpError::both(preview, contact)?;

        let token = Secret::generate();
        let asked_by = contact.email.to_string();
        let content = Content::Application { proposal, contact };
        let row = Model {
            asked_by,
            follow_digest: Some(hash_token(token.expose())),
            source: Some(network.to_string()),
            ..new_row(&change, None, &content, &Summary::of_preview(preview))?
        };
        self.file(change, row).await?;
        Ok(token)
    }

    async fn check_pending_limits(
        &self,
        db: &impl ConnectionTrait,
        network: IpAddr,
    ) -> OpResult<()> {
        let applications = Entity::find().filter(Column::Kind.eq(RequestKind::Application.code()));
        let is_pending = Column::State.eq(RequestState::Pending.code());
        let pending = applications.clone().filter(is_pending.clone());
        let max_pending = self.store.settings.accounts.max_applications;
        if pending.count(db).await? >= max_pending.into() {
            return Err(too_many_overall());
        }

        let is_just_withdrawn = Condition::all()
            .add(Column::State.eq(RequestState::Withdrawn.code()))
            .add(Column::DecidedAt.gt((self.store.now() - WITHDRAWN_COUNTS_FOR).0));
        let from_network = applications
            .filter(Column::Source.eq(network.to_string()))
            .filter(Condition::any().add(is_pending).add(is_just_withdrawn));
        if from_network.count(db).await? >= MAX_PENDING_PER_NETWORK {
            return Err(too_many_from_network());
        }
        Ok(())
    }

    /// The application that a private link is for.
    pub(crate) async fn application(&self, token: &str) -> OpResult<ChangeRequest> {
        let row = find_application(&self.store.db.read(), token).await?;
        Ok(self.describe(row).await?)
    }

    pub(crate) async fn withdraw_application(&self, token: &str) -> OpResult<()> {
        // Checked before the lock is taken too, since anyone can send this.
        let row = find_application(&self.store.db.read(), token).await?;
        check_is_pending(&row)?;

        let mut change = self.trail.begin_for_anyone(APPLICANT).await?;
        let mut row = find_application(&change.db(), token).await?;
        decide(&mut change, &mut row, Decision::Withdraw).await?;
        Ok(change.commit_unmarked().await?)
    }

    /// Deletes the applications that were rejected or withdrawn long ago, and the addresses that no longer count.
    pub(crate) async fn purge(&self) -> Result<()> {
        self.limits.by_network.retain_recent();
        let limit = self.store.now() - UNSUCCESSFUL_KEPT_FOR;
        let txn = self.store.db.write().await?;
        Entity::update_many()
            .col_expr(Column::Source, Expr::value(None::<String>))
            .filter(Column::Source.is_not_null())
            .filter(Column::DecidedAt.lt((self.store.now() - WITHDRAWN_COUNTS_FOR).0))
            .exec(&txn)
            .await?;
        Entity::delete_many()
            .filter(Column::OrgCode.is_null())
            .filter(Column::DecidedAt.lt(limit.0))
            .exec(&txn)
            .await?;
        Ok(txn.commit().await?)
    }
}
