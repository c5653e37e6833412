//! `chase-statistics`: asking for missing reports without being told to.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use anyhow::Result;
use entity::chase::{Column, Entity, Model};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};

use super::Calls;
use super::failure::Failure;
use super::queue::Work;
use super::resend::roles;
use crate::standard::{OrgCode, ReportType, ResendRole, ResendType, Time, Week};
use crate::store::insert_all;

/// Who is asked for reports: an organisation in one of its roles.
type Reporter = (OrgCode, ResendRole);

/// What one run of the job has queued.
pub(super) struct ChasePlan {
    pub call_ids: Vec<i64>,
    /// The organisations that owe a report but can't be called.
    pub uncallable: BTreeSet<OrgCode>,
}

impl Calls {
    /// The types that are overdue, by active organisation and role.
    async fn overdue(
        &self,
        week: Week,
        only: Option<OrgCode>,
    ) -> Result<BTreeMap<Reporter, BTreeSet<ReportType>>> {
        let registry = self.registry.snapshot().await?;
        let mut overdue = BTreeMap::<_, BTreeSet<_>>::new();
        for key in self.statistics.missing(week, only).await? {
            let Some(org) = registry.active_org(key.org_code) else {
                continue;
            };
            for (side, role) in roles(org) {
                if side == key.side {
                    overdue
                        .entry((key.org_code, role))
                        .or_default()
                        .insert(key.kind);
                }
            }
        }
        Ok(overdue)
    }

    /// Queues today's calls.
    pub(super) async fn queue_chase_calls(&self) -> Result<ChasePlan> {
        let now = self.store.now();
        let registry = self.registry.snapshot().await?;
        let mut plan = ChasePlan {
            call_ids: Vec::new(),
            uncallable: BTreeSet::new(),
        };
        for weeks_back in 0..i32::from(self.store.settings.statistics.chase_weeks) {
            let week = Week::latest(now.day()).plus(-weeks_back);
            let mut reporters = Vec::new();
            for (code, role) in self.overdue(week, None).await?.into_keys() {
                // An organisation that can't be called is skipped, so this does not count towards its reminders.
                if self.check_callable(&registry, code).await.is_ok() {
                    reporters.push((code, role));
                } else {
                    plan.uncallable.insert(code);
                }
            }
            let ids = self.queue_reminders(week, reporters, now).await?;
            plan.call_ids.extend(ids);
        }
        Ok(plan)
    }

    /// Each reporter is reminded once a day, on `--chase-times` days at most.
    async fn queue_reminders(
        &self,
        week: Week,
        reporters: Vec<Reporter>,
        now: Time,
    ) -> Result<Vec<i64>> {
        let max_days = usize::from(self.store.settings.statistics.chase_times);
        let today = now.day().number();
        let week_number = week.inquiry_date().number();
        let txn = self.store.db.write_on("chase").await?;
        let earlier = Entity::find()
            .filter(Column::Week.eq(week_number))
            .all(&txn)
            .await?;
        let mut ids = Vec::new();
        for (code, role) in reporters {
            let is_own = |row: &&Model| row.org_code == code.as_str() && row.role == role.code();
            let days: Vec<_> = earlier.iter().filter(is_own).map(|row| row.day).collect();
            if days.len() >= max_days || days.contains(&today) {
                continue;
            }
            let reminder = Model {
                week: week_number,
                org_code: code.to_string(),
                role: role.to_string(),
                day: today,
            };
            insert_all::<Entity>(&txn, [reminder]).await?;
            let key = format!("chase:{week}:{code}:{role}:{today}");
            let work = Work::Chase { week, role };
            ids.push(self.enqueue(&txn, key, code, &work, now).await?);
        }
        txn.commit().await?;
        Ok(ids)
    }

    /// Asks for what is still missing now, which may be less than when the call was queued.
    pub(super) async fn send_chase(
        self: &Arc<Self>,
        code: OrgCode,
        week: Week,
        role: ResendRole,
    ) -> Result<(), Failure> {
        let mut overdue = self.overdue(week, Some(code)).await?;
        let missing = Vec::from_iter(overdue.remove(&(code, role)).unwrap_or_default());
        let covers_missing = |kind: &&ResendType| kind.report_types() == missing;
        match ResendType::ALL.iter().find(covers_missing) {
            Some(kind) => self.send_resend(code, week, role, *kind).await,
            None => Ok(()),
        }
    }
}
