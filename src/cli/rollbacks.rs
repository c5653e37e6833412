//! `rollback`.

use anyhow::Result;
use clap::Subcommand;
use serde_json::json;

use super::Context;
use super::output::line;
use super::table::Table;
use crate::audit::Rollback;

#[derive(Subcommand)]
pub(super) enum Command {
    /// List the times when the database went back in time, with the changes that were lost
    List,
    /// Say that the lost changes have been repeated, so that doctor stops warning
    Acknowledge {
        /// From `rollback list` or `doctor`
        id: i64,
    },
}

impl Command {
    pub(super) async fn run(self, context: &Context) -> Result<()> {
        let admin = context.admin()?;
        match self {
            Self::List => {
                let rollbacks = admin.list_rollbacks().await?;
                let if_empty = "the database has not been found to go back in time";
                context.out.list(&rollbacks, if_empty, print_rollbacks)
            }
            Self::Acknowledge { id } => {
                admin.acknowledge_rollback(id).await?;
                let result = json!({ "id": id, "acknowledged": true });
                context
                    .out
                    .print_outcome(result, format_args!("acknowledged rollback {id}"))
            }
        }
    }
}

fn print_rollbacks(rollbacks: &[Rollback]) -> Result<()> {
    Table::new(rollbacks)
        .column("id", |rollback| rollback.id)
        .column("noticed_at", |rollback| rollback.noticed_at)
        .column("noticed_by", |rollback| rollback.noticed_by)
        .column("kept_until", |rollback| rollback.kept_until)
        .column("acknowledged_at", |rollback| rollback.acknowledged_at)
        .column("acknowledged_by", |rollback| &rollback.acknowledged_by)
        .print()?;
    for rollback in rollbacks {
        if rollback.lost_changes.is_empty() {
            continue;
        }
        line(format_args!("\nLost in rollback {}:", rollback.id))?;
        Table::new(&rollback.lost_changes)
            .column("at", |change| change.at)
            .column("actor", |change| &change.actor)
            .column("action", |change| &change.action)
            .column("subject", |change| &change.subject)
            .column("detail", |change| &change.detail)
            .print()?;
    }
    Ok(())
}
