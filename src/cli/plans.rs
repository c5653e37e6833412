//! `change`, and the flag with which an edit is planned.

use anyhow::Result;
use clap::{Args, Subcommand};

use super::Context;
use super::apply::print_field_changes;
use super::output::{escaped, line, note, print_fields};
use super::table::Table;
use crate::admin_client::{AdminClient, ApiReply};
use crate::plans::{PlanFilter, PlanState, PlannedChange};
use crate::standard::{OrgCode, Time};

const DEFAULT_LIMIT: u32 = 500;

#[derive(Args)]
pub(super) struct EffectiveAtArg {
    /// Plan it for this time, written YYYY-MM-DDThh:mm in Seoul; `change list` shows it until then
    #[arg(long, value_name = "TIME")]
    pub effective_at: Option<Time>,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// List the planned changes: those that wait, the soonest first, and then those that have ended
    #[command(
        after_help = "Example:\n  mydata-portal change list --state planned\n\n\
        `org set`, `service update` and `service delete` plan a change with --effective-at."
    )]
    List {
        /// planned, applied, cancelled or failed
        #[arg(long)]
        state: Option<PlanState>,
        #[arg(long, value_name = "CODE")]
        org: Option<OrgCode>,
        #[arg(long, value_name = "N", default_value_t = DEFAULT_LIMIT)]
        limit: u32,
    },
    /// Show a planned change, field by field
    Show { id: i64 },
    /// Cancel a planned change
    Cancel { id: i64 },
}

impl Command {
    pub(super) async fn run(self, context: &Context) -> Result<()> {
        let admin = context.admin()?;
        match self {
            Self::List { state, org, limit } => {
                let filter = PlanFilter {
                    state,
                    org_code: org,
                    request_id: None,
                };
                let plans = admin.list_planned_changes(filter, limit).await?;
                context.out.list(&plans, "no planned changes", print_plans)
            }
            Self::Show { id } => show_plan(context, &admin.show_planned_change(id).await?),
            Self::Cancel { id } => {
                let plan = admin.cancel_planned_change(id).await?;
                context
                    .out
                    .print_outcome(plan.json, format_args!("change {id} is cancelled"))
            }
        }
    }
}

fn print_plans(plans: &[PlannedChange]) -> Result<()> {
    let fields = |plan: &PlannedChange| -> Vec<_> {
        plan.changes
            .iter()
            .map(|change| change.field.clone())
            .collect()
    };
    Table::new(plans)
        .column("id", |plan| plan.id)
        .column("state", |plan| plan.state)
        .column("effective_at", |plan| plan.effective_at)
        .column("org_code", |plan| plan.org_code)
        .column("org_name", |plan| &plan.org_name)
        .column("kind", |plan| plan.kind)
        .column("service_name", |plan| &plan.service_name)
        .column("fields", fields)
        .column("failure", |plan| &plan.failure)
        .print()
}

pub(super) fn show_plan(context: &Context, plan: &ApiReply<PlannedChange>) -> Result<()> {
    for warning in &plan.warnings {
        note(format_args!("warning: {}", escaped(warning)));
    }
    context.out.show(&plan.json, || {
        const PRINTED_APART: [&str; 2] = ["changes", "warnings"];
        let mut fields = plan.json.as_object().cloned().unwrap_or_default();
        fields.retain(|name, _| !PRINTED_APART.contains(&name.as_str()));
        print_fields(&fields.into())?;
        line("\nchanges:")?;
        print_field_changes(&plan.changes)
    })
}

/// The numbers of the changes that wait in this name, to be looked up before its access is ended. Nothing may hold up
/// a revocation, so if they can't be read there are none.
pub(super) async fn planned_by(admin: &AdminClient, name: &str) -> Vec<i64> {
    let filter = PlanFilter {
        state: Some(PlanState::Planned),
        ..PlanFilter::default()
    };
    let Ok(plans) = admin.list_planned_changes(filter, DEFAULT_LIMIT).await else {
        return Vec::new();
    };
    let own = plans.iter().filter(|plan| plan.planned_by == name);
    own.map(|plan| plan.id).collect()
}

pub(super) fn warn_of_failure(ids: &[i64]) {
    for id in ids {
        note(format_args!(
            "warning: planned change {id} will now fail; see `change show {id}`"
        ));
    }
}
