//! `check`.

use anyhow::{Result, ensure};
use clap::Args;

use crate::calls::{CheckLine, Grade};
use crate::cli::Context;
use crate::cli::output::{line, with_spinner};
use crate::cli::table::Table;
use crate::standard::OrgCode;

#[derive(Args)]
#[command(after_help = "The exit status is 1 if a rule fails, or with --strict if one deviates.")]
pub(in crate::cli) struct Check {
    code: OrgCode,
    /// Also send 지원-104, which makes it send last week's reports again
    #[arg(long)]
    resend: bool,
    /// Count a deviation as a failure
    #[arg(long)]
    strict: bool,
}

impl Check {
    pub(in crate::cli) async fn run(self, context: &Context) -> Result<()> {
        let admin = context.admin()?;
        let report = with_spinner("checking", admin.check_org(self.code, self.resend)).await?;
        context
            .out
            .show(&report.json, || print_lines(&report.lines))?;
        let conforms = match report.result {
            Grade::Pass => true,
            Grade::Deviation => !self.strict,
            Grade::Fail => false,
        };
        ensure!(conforms, "{} does not conform", self.code);
        Ok(())
    }
}

fn print_lines(checks: &[CheckLine]) -> Result<()> {
    Table::new(checks)
        .column("result", |check| check.result)
        .column("api", |check| check.api)
        .column("rule", |check| &check.rule)
        .column("expected", |check| &check.expected)
        .column("got", |check| &check.got)
        .print()?;
    let mut totals = Vec::new();
    for &grade in Grade::ALL {
        let count = checks.iter().filter(|check| check.result == grade).count();
        totals.push(format!("{grade} {count}"));
    }
    line(totals.join(", "))
}
