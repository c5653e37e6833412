//! `call consents`.

use std::io::{BufRead, IsTerminal, Read};

use anyhow::{Result, ensure};
use clap::Args;
use clap::error::ErrorKind;

use crate::calls::{Consents, GivenConsent, OperatorConsents};
use crate::cli::Context;
use crate::cli::output::{escaped, line, note, with_spinner};
use crate::http::admin::requests::Inquiry;
use crate::standard::{Secret, Time};

#[derive(Args)]
pub(in crate::cli) struct ConsentsCommand {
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
}

impl ConsentsCommand {
    pub(super) async fn run(self, context: &Context) -> Result<()> {
        if !self.stray.is_empty() {
            let message = "give the CI on standard input; other users can read a command line\n";
            clap::Error::raw(ErrorKind::UnknownArgument, message).exit();
        }
        let admin = context.admin()?;
        let consents = match self.show {
            Some(inquiry_id) => admin.show_inquiry(&inquiry_id).await?,
            None => {
                let inquiry = Inquiry {
                    user_ci: read_ci()?,
                    queue: self.queue,
                    at: self.at,
                };
                with_spinner("asking every operator", admin.ask_consents(&inquiry)).await?
            }
        };
        context
            .out
            .show(&consents.json, || print_consents(&consents))
    }
}

fn read_ci() -> Result<Secret> {
    if std::io::stdin().is_terminal() {
        note("Enter the CI:");
    }
    let mut input = String::new();
    std::io::stdin().lock().take(4096).read_line(&mut input)?;
    let ci = input.trim_start_matches('\u{feff}').trim();
    ensure!(!ci.is_empty(), "standard input holds no CI");
    Ok(Secret::new(ci))
}

fn print_consents(consents: &Consents) -> Result<()> {
    for operator in &consents.operators {
        print_operator(operator)?;
    }
    if !consents.finished
        && let Some(id) = &consents.inquiry_id
        && let Some(expires_at) = consents.expires_at
    {
        return line(format_args!(
            "not finished; `call consents --show {id}` shows it until {expires_at}"
        ));
    }
    if consents.operators.is_empty() {
        return line("no operator is registered");
    }
    Ok(())
}

fn print_operator(operator: &OperatorConsents) -> Result<()> {
    let name = operator.org_name.as_deref().unwrap_or_default();
    let mut heading = format!("{} {name}: {}", operator.org_code, operator.outcome);
    if let Some(cause) = &operator.cause {
        heading += &format!(" ({cause})");
    }
    line(escaped(&heading))?;
    for service in operator.services.as_deref().unwrap_or_default() {
        let name = name_or_id(&service.service_name, &service.client_id);
        let name = name.unwrap_or("(no service named)");
        line(format_args!("  {}", escaped(name)))?;
        for consent in &service.consents {
            line(format_args!("    {}", escaped(&describe(consent))))?;
        }
    }
    Ok(())
}

/// An operator may leave out any field of a consent.
fn describe(consent: &GivenConsent) -> String {
    let provider = name_or_id(&consent.provider_name, &consent.provider_org_code);
    let mut text = provider.unwrap_or("(no provider named)").to_owned();

    match (consent.consent_date, consent.consent_end_date) {
        (Some(start), Some(end)) => text += &format!(", {start} to {end}"),
        (Some(start), None) => text += &format!(", from {start}"),
        (None, Some(end)) => text += &format!(", until {end}"),
        (None, None) => {}
    }

    let scopes: Vec<_> = consent
        .scopes
        .iter()
        .map(|scope| scope.english.as_deref().unwrap_or(&scope.scope))
        .collect();
    if !scopes.is_empty() {
        text += &format!(": {}", scopes.join(", "));
    }
    text
}

fn name_or_id<'a>(name: &'a Option<String>, id: &'a Option<String>) -> Option<&'a str> {
    name.as_deref().or(id.as_deref())
}
