//! Making the changes whose time has come.
//!
//! Every node looks for them, and the portal's lock decides which one makes each. One that came due while no node ran is
//! made at the next start.

use anyhow::Result;
use entity::planned_change::{Column, Entity, Model};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect};

use super::content::Content;
use super::ending::{Ending, Failure};
use super::{PlanState, Plans};
use crate::access::{Actor, Edit, Permit};
use crate::audit::{Change, has_lost_access};
use crate::error::{OpError, OpResult, stored};
use crate::registry::{Proposal, Snapshot};
use crate::standard::Time;

/// In one round; the next follows within a second.
const BATCH_SIZE: u64 = 200;

/// A planned change that has been checked again, and is ready to be made.
pub(super) struct CheckedPlan {
    permit: Permit<Edit>,
    proposal: Proposal,
}

impl Plans {
    /// A fault leaves a change planned, for the next try. It does not hold up the others.
    pub(crate) async fn carry_out_due(&self) -> Result<()> {
        let due = Entity::find()
            .filter(Column::State.eq(PlanState::Planned.code()))
            .filter(Column::EffectiveAt.lte(self.store.now().0))
            .order_by_asc(Column::EffectiveAt)
            .order_by_asc(Column::Id)
            .limit(BATCH_SIZE);
        let mut outcome = Ok(());
        for row in due.all(&self.store.db.priority_reader()).await? {
            let settled = self.apply_or_fail(&row).await;
            outcome = outcome.and(settled);
        }
        outcome
    }

    async fn apply_or_fail(&self, due: &Model) -> Result<()> {
        let Err(error) = self.apply(due).await else {
            return Ok(());
        };
        let failure = Failure::of(error)?;
        let Some((mut change, row)) = self.begin_if_waiting(&Actor::system().name, due.id).await?
        else {
            return Ok(());
        };
        tracing::warn!(
            id = row.id,
            org_code = row.org_code,
            cause = failure.english,
            "a planned change has failed"
        );
        self.end(&mut change, row, Ending::Fail(failure)).await?;
        change.commit_uncached().await
    }

    async fn apply(&self, due: &Model) -> OpResult<()> {
        let Some((change, row)) = self.begin_if_waiting(&due.planned_by, due.id).await? else {
            return Ok(());
        };
        let registry = self.registry.snapshot().await?;
        let CheckedPlan { permit, proposal } = self
            .check_still_holds(&change.db(), &row, &registry)
            .await?;
        let (mut change, _) = self.registry.carry_out(change, &permit, &proposal).await?;
        self.end(&mut change, row, Ending::Apply).await?;
        Ok(change.commit().await?)
    }

    /// `None` if it was cancelled, or another node has dealt with it, before the lock was taken.
    async fn begin_if_waiting(&self, actor: &str, id: i64) -> Result<Option<(Change<'_>, Model)>> {
        let change = self.trail.begin_unchecked(actor).await?;
        let row = Entity::find_by_id(id)
            .filter(Column::State.eq(PlanState::Planned.code()))
            .one(&change.db())
            .await?;
        Ok(row.map(|row| (change, row)))
    }

    /// The checks that need no lock. The registry's own rules are applied as the change is made.
    pub(super) async fn check_still_holds(
        &self,
        db: &impl ConnectionTrait,
        row: &Model,
        registry: &Snapshot,
    ) -> OpResult<CheckedPlan> {
        let lost = self.registry.lost_time().await?;
        // Otherwise it would be made at once, before anyone could repeat a cancellation that was lost.
        if lost.is_confirmed_lost(Time(row.effective_at)) {
            return Err(OpError::Conflict(
                "it came due in a time that the database has lost, and may have been cancelled then".into(),
            ));
        }
        let planner = Actor {
            name: row.planned_by.clone(),
            role: stored(&row.planner_role)?,
        };
        if has_lost_access(db, &planner, Time(row.planned_at)).await? {
            return Err(OpError::Forbidden(
                "the key or account that planned or approved it has lost its access since".into(),
            ));
        }
        let content = Content::of(row)?;
        Ok(CheckedPlan {
            permit: planner.permit()?,
            proposal: content.proposal.rebased(&content.changes, registry)?,
        })
    }
}
