//! `chase-statistics`: asking for missing reports without being told to.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use anyhow::Result;
use entity::chase::{Column, Entity, Model};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};

use super::Calls;
use super::client::Failure;
use super::queue::Work;
use super::resend::roles;
use super::target::Target;
use crate::standard::{OrgCode, ReportType, ResendRole, ResendType, Week};
use crate::store::insert_all;

impl Calls {
    /// The types that are overdue, by active organisation and role.
    async fn overdue(
        &self,
        week: Week,
        only: Option<OrgCode>,
    ) -> Result<BTreeMap<(OrgCode, ResendRole), BTreeSet<ReportType>>> {
        let (registry, mut overdue) = (
            self.registry.snapshot().await?,
            BTreeMap::<_, BTreeSet<_>>::new(),
        );
        for key in self.statistics.missing(week, only).await? {
            for (_, role) in registry
                .active_org(key.org_code)
                .into_iter()
                .flat_map(roles)
                .filter(|(side, _)| *side == key.side)
            {
                overdue
                    .entry((key.org_code, role))
                    .or_default()
                    .insert(key.kind);
            }
        }
        Ok(overdue)
    }

    /// Queues today's calls, and tells which they are and how many organisations can't be called.
    pub(super) async fn plan_chase(&self) -> Result<(Vec<i64>, usize)> {
        let (settings, now, registry) = (
            &self.store.settings.statistics,
            self.store.now(),
            self.registry.snapshot().await?,
        );
        let (today, mut ids, mut uncallable) = (now.day().number(), Vec::new(), BTreeSet::new());
        for week in
            (0..i32::from(settings.chase_weeks)).map(|back| Week::latest(now.day()).plus(-back))
        {
            let mut wanted = Vec::new();
            for (code, role) in self.overdue(week, None).await?.into_keys() {
                // One that can't be called keeps its turns for when it can.
                match async { self.outbound(&Target::of(&registry, code)?).await }.await {
                    Ok(_) => wanted.push((code, role)),
                    Err(_) => drop(uncallable.insert(code)),
                }
            }
            let (number, txn) = (
                week.inquiry_date().number(),
                self.store.db.write_on("chase").await?,
            );
            let earlier = Entity::find()
                .filter(Column::Week.eq(number))
                .all(&txn)
                .await?;
            for (code, role) in wanted {
                let days: Vec<_> = earlier
                    .iter()
                    .filter(|it| it.org_code == code.as_str() && it.role == role.code())
                    .map(|it| it.day)
                    .collect();
                if days.len() < settings.chase_times.into() && !days.contains(&today) {
                    insert_all::<Entity>(
                        &txn,
                        [Model {
                            week: number,
                            org_code: code.to_string(),
                            role: role.to_string(),
                            day: today,
                        }],
                    )
                    .await?;
                    ids.push(
                        self.enqueue(
                            &txn,
                            format!("chase:{week}:{code}:{role}:{today}"),
                            code,
                            &Work::Chase { week, role },
                            now,
                        )
                        .await?,
                    );
                }
            }
            txn.commit().await?;
        }
        Ok((ids, uncallable.len()))
    }

    pub(super) async fn send_chase(
        self: &Arc<Self>,
        code: OrgCode,
        week: Week,
        role: ResendRole,
    ) -> Result<(), Failure> {
        let missing = Vec::from_iter(
            self.overdue(week, Some(code))
                .await?
                .remove(&(code, role))
                .unwrap_or_default(),
        );
        match ResendType::ALL
            .iter()
            .find(|kind| kind.report_types() == missing)
        {
            Some(kind) => self.send_resend(code, week, role, *kind).await,
            None => Ok(()),
        }
    }
}
