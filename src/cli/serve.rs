//! `serve`.

use std::io::IsTerminal;

use anyhow::{Result, ensure};
use clap::Args;
use serde_json::json;
use tokio::signal::unix::{SignalKind, signal};
use tracing_subscriber::EnvFilter;

use super::Context;
use super::onboard::shell_word;
use super::output::{line, waiting};
use crate::clock::Clock;
use crate::folder::Folder;
use crate::server::Server;
use crate::settings::Settings;
use crate::simulator::Demo;

#[derive(Args)]
#[command(
    after_help = "Each setting is also a PORTAL_* variable, and a key in portal.toml in the data folder."
)]
pub(super) struct Serve {
    /// Run an invented scheme on loopback, in ./portal-demo, which is rebuilt at each start
    #[arg(long)]
    pub demo: bool,
    #[command(flatten)]
    settings: Settings,
}

/// Sends the log to standard error. Other crates only get to say what is wrong, since their detail may hold secrets.
pub(super) fn start_log(format: &str, level: &str) {
    let log = tracing_subscriber::fmt()
        .with_env_filter(EnvFilter::new(format!("error,mydata_portal={level}")))
        .with_writer(std::io::stderr);
    let log = log
        .with_target(false)
        .with_ansi(std::io::stderr().is_terminal())
        .log_internal_errors(false);
    let _ = if format == "json" {
        log.json().flatten_event(true).try_init()
    } else {
        log.try_init()
    };
}

/// Readies the process for thousands of connections, and returns what completes on SIGTERM or Ctrl-C.
pub(super) fn prepare_process() -> Result<impl Future<Output = ()>> {
    // If the system allows no more, the listeners say so when they run out.
    let _ = rlimit::increase_nofile_limit(65_536);
    let (mut terminate, mut interrupt) = (
        signal(SignalKind::terminate())?,
        signal(SignalKind::interrupt())?,
    );
    Ok(async move {
        tokio::select! { _ = terminate.recv() => {}, _ = interrupt.recv() => {} }
    })
}

impl Serve {
    pub async fn run(self, context: &Context) -> Result<()> {
        let Self { demo, settings } = self;
        let mut stopped = std::pin::pin!(prepare_process()?);
        let (format, level) = (settings.log_format.clone(), settings.log_level.clone());
        let (server, demo) = if demo {
            // The log starts afterwards: the invented past is not news.
            let (server, demo) = waiting(
                "living through eight weeks",
                Demo::start(context.global.folder("portal-demo"), settings),
            )
            .await?;
            start_log(&format, &level);
            (server, Some(demo))
        } else {
            let folder = context.folder();
            ensure!(
                !folder.is_demo(),
                "{} is a demo's folder; add --demo, or name another with --data-dir",
                folder.root().display()
            );
            start_log(&format, &level);
            // A start may wait for the database, and a migration rolls back when it is cut off.
            let server = tokio::select! {
                server = Server::start(folder, settings, Clock::default()) => server?,
                () = &mut stopped => return Ok(()),
            };
            (server, None)
        };
        server.portal.calls.start().await?;
        let next = match &demo {
            Some(demo) => demo_steps(&server, demo).await?,
            None => first_steps(context),
        };
        // Nobody need be reading standard output for the portal to serve.
        let _ = announce(context, &server, &next);
        match &demo {
            Some(demo) => {
                tokio::select! { () = stopped => {}, () = demo.scheme.carry_on(demo.week) => {} }
            }
            None => stopped.await,
        }
        tracing::info!("stopping: finishing the requests under way");
        server.stop().await
    }
}

fn announce(context: &Context, server: &Server, next: &str) -> Result<()> {
    let (portal, urls) = (&server.portal, &server.urls);
    let (folder, engine) = (
        &portal.folder,
        if portal.store.db.is_postgres() {
            "PostgreSQL"
        } else {
            "SQLite"
        },
    );
    if context.out.json {
        return line(
            json!({ "org_code": portal.store.org_code, "urls": urls, "data_dir": folder.root().to_string_lossy(), "next": next }),
        );
    }
    let other = |name: &str, url: &Option<String>| {
        url.as_ref()
            .map(|url| format!("  {name:14}{url}\n"))
            .unwrap_or_default()
    };
    line(format_args!(
        "mydata-portal {} is serving as {}\n\n  participants  {}  (mutual TLS)\n{}{}  console       {admin}\n  API documents {admin}/docs\n  \
         data          {}  ({engine})\n  admin key     {}\n  local CA      {}\n\n{next}",
        env!("CARGO_PKG_VERSION"),
        portal.store.org_code,
        urls.participants,
        other("private line", &urls.private),
        other("proxy", &urls.proxy),
        folder.root().display(),
        folder.path(Folder::ADMIN_TOKEN).display(),
        folder.path(Folder::CA_CERT).display(),
        admin = urls.admin,
    ))
}

/// This program as it was called, so that a printed command works as pasted.
fn program(folder: Option<&std::path::Path>) -> String {
    let name = shell_word(
        &std::env::args_os()
            .next()
            .unwrap_or_default()
            .to_string_lossy(),
    );
    folder.map_or(name.clone(), |folder| {
        format!(
            "{name} --data-dir {}",
            shell_word(&folder.to_string_lossy())
        )
    })
}

fn first_steps(context: &Context) -> String {
    let program = program(context.global.data_dir.as_deref());
    format!(
        "Next, in another terminal:\n  {program} org apply orgs.xlsx           # register organisations from CSV, XLSX, JSON or YAML\n  \
         {program} org onboard CODE --out DIR    # give one its credentials\n  {program} console                       # sign in to the console\n  \
         {program} doctor                        # see what needs attention"
    )
}

async fn demo_steps(server: &Server, demo: &Demo) -> Result<String> {
    let (portal, code, url) = (&server.portal, demo.operator, &server.urls.participants);
    let (folder, operator) = (
        Folder::new(std::path::absolute(portal.folder.root())?),
        demo.scheme.member(code)?,
    );
    folder.write("operator/cert.pem", &operator.certificate.cert_pem)?;
    folder.write("operator/key.pem", operator.certificate.key_pem.expose())?;
    let [ca, cert, key] = [Folder::CA_CERT, "operator/cert.pem", "operator/key.pem"]
        .map(|name| shell_word(&folder.path(name).to_string_lossy()));
    let curl = |number: u8| {
        format!(
            "curl --cacert {ca} --cert {cert} --key {key} -H 'x-api-tran-id: {code}M{number:014}'"
        )
    };
    let bearer = format!(
        "-H 'Authorization: Bearer {}'",
        operator.client.token().await?.expose()
    );
    let owner = portal
        .identity
        .actor(folder.read(Folder::ADMIN_TOKEN)?.trim())
        .await?;
    let link = portal
        .identity
        .sign_in_code(&owner.ok_or_else(|| anyhow::anyhow!("the demo has lost its admin key"))?)
        .await?;
    let (program, pair) = (program(Some(portal.folder.root())), &operator.inbound);
    Ok([
        "This is a demo: every organisation and secret in it is invented.\n".into(),
        format!("Sign in to the console (the link works once):\n  {}/sign-in?code={}\n", server.urls.admin, link.expose()),
        "As an operator, get a token (지원-001), fetch the registry (지원-002), and see who is up:".into(),
        format!("  {} {url}/mgmts/oauth/2.0/token -d 'grant_type=client_credentials&scope=manage&client_id={}&client_secret={}'\n", curl(1), pair.client_id, pair.client_secret.expose()),
        format!("  {} {bearer} '{url}/v1/mgmts/orgs?search_timestamp=0'\n", curl(2)),
        format!("  {} {bearer} {url}/portal/v1/status\n", curl(3)),
        "As the people who run the scheme:".into(),
        format!("  {program} stats week {}", demo.week.plus(-1)),
        format!("  {program} stats reconcile {}", demo.week),
        format!("  {program} check {}", demo.bank),
        format!("  echo {} | {program} call consents", Demo::CI),
    ]
    .join("\n"))
}
