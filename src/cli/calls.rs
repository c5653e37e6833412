//! `call`, `status` and `check`.

mod status;

use std::io::{BufRead, IsTerminal, Read};

use anyhow::{Result, ensure};
use clap::{Args, Subcommand};
use serde_json::{Value, json};
pub(super) use status::StatusCommand;

use super::output::{fields, items, line, note, table, text, waiting};
use super::{Context, queue};
use crate::calls::Grade;
use crate::standard::{OrgCode, ResendType, Time, Week};
use crate::statistics::Side;

#[derive(Subcommand)]
pub(super) enum Command {
    /// Ask a provider whether it is up (지원-102)
    Status { code: OrgCode },
    /// Ask every operator for a person's consents (지원-103); the CI is read from standard input
    #[command(
        after_help = "Examples:\n  mydata-portal call consents < ci.txt\n  mydata-portal call consents --queue < ci.txt\n  mydata-portal call consents --show INQUIRY_ID"
    )]
    Consents {
        /// Queue the calls and retry those that fail, instead of waiting for them
        #[arg(long)]
        queue: bool,
        /// Queue them for this time, within a day
        #[arg(long, value_name = "TIME")]
        at: Option<Time>,
        /// Show a queued inquiry instead
        #[arg(long, value_name = "ID", conflicts_with_all = ["queue", "at"])]
        show: Option<String>,
        /// Caught here, because the usual error for a stray argument would repeat the CI
        #[arg(hide = true)]
        stray: Vec<String>,
    },
    /// Ask an organisation to send a week's reports again (지원-104)
    #[command(
        after_help = "Example:\n  mydata-portal call resend A1AAAA0000 --week 20210912 --type 2 --at 2021-09-15T09:00"
    )]
    Resend {
        code: OrgCode,
        /// The week's inquiry_date
        #[arg(long, value_name = "DATE")]
        week: Week,
        /// 0 both, 1 scheduled transfers, 2 the others
        #[arg(long = "type", value_name = "TYPE", default_value = "0")]
        kind: ResendType,
        /// mydata or provider [default: each that it reports]
        #[arg(long)]
        side: Option<Side>,
        /// Queue the call for this time
        #[arg(long, value_name = "TIME")]
        at: Option<Time>,
    },
    /// Ask a provider which APIs it offers (정보제공-공통-001)
    Apis {
        code: OrgCode,
        /// Show its last answer instead of asking
        #[arg(long)]
        last: bool,
    },
    #[command(flatten)]
    Queue(queue::CallCommand),
}

impl Command {
    pub async fn run(self, context: &Context) -> Result<()> {
        let out = &context.out;
        if let Self::Consents { stray, .. } = &self
            && !stray.is_empty()
        {
            clap::Error::raw(
                clap::error::ErrorKind::UnknownArgument,
                "give the CI on standard input; other users can read a command line\n",
            )
            .exit();
        }
        let admin = context.admin()?;
        match self {
            Self::Status { code } => {
                let status = waiting(
                    "asking",
                    admin.post(&["orgs", code.as_str(), "status"]).send(),
                )
                .await?;
                out.object(&status::in_words(out, status))
            }
            Self::Consents { show: Some(id), .. } => {
                out.show(&admin.get(&["consents", &id]).send().await?, show_consents)
            }
            Self::Consents { queue, at, .. } => {
                let request = admin
                    .post(&["consents"])
                    .json(json!({ "user_ci": read_ci()?, "queue": queue, "at": at }));
                out.show(
                    &waiting("asking every operator", request.send()).await?,
                    show_consents,
                )
            }
            Self::Resend {
                code,
                week,
                kind,
                side,
                at,
            } => {
                let request = admin
                    .post(&["orgs", code.as_str(), "resend"])
                    .json(json!({ "inquiry_date": week, "type": kind, "side": side, "at": at }));
                let calls = waiting("asking", request.send()).await?;
                out.list(&calls, queue::COLUMNS, "")?;
                items(&calls).iter().try_for_each(queue::check_attempt)
            }
            Self::Apis { code, last } => {
                let path = ["orgs", code.as_str(), "apis"];
                out.show(
                    &waiting(
                        "asking",
                        if last {
                            admin.get(&path)
                        } else {
                            admin.post(&path)
                        }
                        .send(),
                    )
                    .await?,
                    |offer| {
                        fields(
                            &["org_code", "checked_at", "version", "min_version"]
                                .into_iter()
                                .filter_map(|name| Some((name, offer.get(name)?.clone())))
                                .collect(),
                        )?;
                        table(items(&offer["api_list"]), "api_code api_uri")
                    },
                )
            }
            Self::Queue(command) => command.run(context).await,
        }
    }
}

fn read_ci() -> Result<String> {
    if std::io::stdin().is_terminal() {
        note("Enter the CI:");
    }
    let mut ci = String::new();
    std::io::stdin().lock().take(4096).read_line(&mut ci)?;
    let ci = ci.trim_start_matches('\u{feff}').trim();
    ensure!(!ci.is_empty(), "standard input holds no CI");
    Ok(ci.into())
}

fn show_consents(result: &Value) -> Result<()> {
    for operator in items(&result["operators"]) {
        let cause = operator
            .get("cause")
            .map(|cause| format!(" ({})", text(cause)))
            .unwrap_or_default();
        line(format_args!(
            "{} {}: {}{cause}",
            text(&operator["org_code"]),
            text(&operator["org_name"]),
            text(&operator["outcome"])
        ))?;
        for service in items(&operator["services"]) {
            line(format_args!(
                "  {}",
                text(service.get("service_name").unwrap_or(&service["client_id"]))
            ))?;
            for consent in items(&service["consents"]) {
                let scopes: Value = items(&consent["scopes"])
                    .iter()
                    .map(|scope| scope.get("english").unwrap_or(&scope["scope"]).clone())
                    .collect();
                let provider = text(
                    consent
                        .get("provider_name")
                        .unwrap_or(&consent["provider_org_code"]),
                );
                line(format_args!(
                    "    {provider}, {} to {}: {}",
                    text(&consent["consent_date"]),
                    text(&consent["consent_end_date"]),
                    text(&scopes)
                ))?;
            }
        }
    }
    match result["inquiry_id"].as_str() {
        Some(id) if result["finished"] == false => line(format_args!(
            "not finished; `call consents --show {id}` shows it until {}",
            text(&result["expires_at"])
        )),
        _ if items(&result["operators"]).is_empty() => line("no operator is registered"),
        _ => Ok(()),
    }
}

#[derive(Args)]
#[command(after_help = "The exit status is 1 if a rule fails, or with --strict if one deviates.")]
pub(super) struct Check {
    code: OrgCode,
    /// Also send 지원-104, which makes it send last week's reports again
    #[arg(long)]
    resend: bool,
    /// Count a deviation as a failure
    #[arg(long)]
    strict: bool,
}

impl Check {
    pub async fn run(self, context: &Context) -> Result<()> {
        let admin = context.admin()?;
        let report = waiting(
            "checking",
            admin
                .post(&["orgs", self.code.as_str(), "check"])
                .flag("resend", self.resend)
                .send(),
        )
        .await?;
        context.out.show(&report, |report| {
            let lines = items(&report["lines"]);
            table(lines, "result api rule expected got")?;
            let count = |grade: &Grade| {
                format!(
                    "{grade} {}",
                    lines
                        .iter()
                        .filter(|it| it["result"] == grade.code())
                        .count()
                )
            };
            line(Grade::ALL.iter().map(count).collect::<Vec<_>>().join(", "))
        })?;
        ensure!(
            report["result"] == "pass" || (report["result"] == "deviation" && !self.strict),
            "{} does not conform",
            self.code
        );
        Ok(())
    }
}
