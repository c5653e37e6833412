//! `rollback`.

use anyhow::Result;
use clap::Subcommand;
use serde_json::{Value, json};

use super::Context;
use super::output::{items, line, table};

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
    pub async fn run(self, context: &Context) -> Result<()> {
        let admin = context.admin()?;
        match self {
            Self::List => {
                let rollbacks = admin.get(&["rollbacks"]).send().await?;
                context.out.show(&rollbacks, print_rollbacks)
            }
            Self::Acknowledge { id } => {
                let path = ["rollbacks", &id.to_string(), "acknowledge"];
                admin.post(&path).send().await?;
                let result = json!({ "id": id, "acknowledged": true });
                context
                    .out
                    .done(result, format_args!("acknowledged rollback {id}"))
            }
        }
    }
}

fn print_rollbacks(rollbacks: &Value) -> Result<()> {
    let rollbacks = items(rollbacks);
    if rollbacks.is_empty() {
        return line("the database has not been found to go back in time");
    }
    let columns = "id noticed_at noticed_by kept_until acknowledged_at acknowledged_by";
    table(rollbacks, columns)?;
    for rollback in rollbacks {
        let lost = items(&rollback["lost_changes"]);
        if !lost.is_empty() {
            line(format_args!("\nLost in rollback {}:", rollback["id"]))?;
            table(lost, "at actor action subject detail")?;
        }
    }
    Ok(())
}
