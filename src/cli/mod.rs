//! The command line: a client of the admin API, and the few commands that work on the data folder itself.
//!
//! Results go to standard output, warnings and progress to standard error. Exit 0 is done, 1 refused or failed,
//! 2 wrong usage. No command prompts.

mod accounts;
mod apply;
mod audit;
mod banner;
mod calls;
mod certificates;
mod credentials;
mod files;
mod keys;
mod local;
mod onboard;
mod orgs;
mod output;
mod plans;
mod process;
mod queue;
mod requests;
mod rollbacks;
mod serve;
mod services;
mod simulate;
mod statistics;
mod table;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use clap::{Args, CommandFactory, FromArgMatches, Parser, Subcommand};
use output::Output;

use crate::admin_client::AdminClient;
use crate::folder::Folder;
use crate::settings::{with_environment, with_file};
use crate::standard::Secret;

const DEFAULT_FOLDER: &str = "portal-data";

const EXAMPLES: &str = "\
Examples:
  mydata-portal serve --demo                     try everything on an invented scheme
  mydata-portal serve                            run a portal from ./portal-data
  mydata-portal org apply orgs.xlsx --dry-run    see what a file would change
  mydata-portal org onboard A1AAAA0000 --out bank
  mydata-portal stats week 20210912              who has reported, and who has not

The commands find the portal by admin.url and admin.token in the data folder, or by --url and PORTAL_ADMIN_TOKEN.";

/// The central service (종합포털) of Korea's financial MyData scheme
#[derive(Parser)]
#[command(name = "mydata-portal", version, after_help = EXAMPLES)]
struct Cli {
    #[command(flatten)]
    global: Global,
    #[command(subcommand)]
    command: Command,
}

#[derive(Args)]
#[command(next_help_heading = "For every command")]
struct Global {
    /// The portal's folder [default: ./portal-data]
    #[arg(long, global = true, env = "PORTAL_DATA_DIR", value_name = "DIR")]
    data_dir: Option<PathBuf>,
    /// Print the result as JSON
    #[arg(long, global = true)]
    json: bool,
    /// The admin listener, instead of the one in the data folder
    #[arg(long, global = true, env = "PORTAL_URL")]
    url: Option<String>,
}

#[derive(Subcommand)]
enum Command {
    /// Run the portal
    Serve(Box<serve::Serve>),
    /// Register, show and change organisations
    #[command(subcommand)]
    Org(orgs::Command),
    /// Register, show and change services
    #[command(subcommand)]
    Service(services::Command),
    /// List and cancel the changes that are planned for later
    #[command(subcommand)]
    Change(plans::Command),
    /// Issue, rotate and revoke participants' credentials
    #[command(subcommand)]
    Credential(credentials::Command),
    /// Issue certificates from the local CA
    #[command(subcommand)]
    Cert(certificates::Command),
    /// Approve or reject applications and members' requests
    #[command(subcommand)]
    Request(requests::Command),
    /// Invite, list, disable and reset people's accounts
    #[command(subcommand)]
    Account(accounts::Command),
    /// Call institutions, and manage the queue of calls
    #[command(subcommand)]
    Call(calls::Command),
    /// Show which providers are up, and how they have been
    #[command(subcommand)]
    Status(calls::StatusCommand),
    /// Check an institution's 지원-101 to 104 against the standard
    Check(calls::Check),
    /// List and run the scheduled jobs
    #[command(subcommand)]
    Job(queue::JobCommand),
    /// Work with the weekly statistics
    #[command(subcommand)]
    Stats(statistics::Command),
    /// Manage admin keys
    #[command(subcommand)]
    Key(keys::Command),
    /// Rotate the portal's signing and sealing keys
    #[command(subcommand)]
    Keyring(keys::KeyringCommand),
    /// Read and verify the audit trail
    #[command(subcommand)]
    Audit(audit::Command),
    /// Find a request or a call by its transaction id
    Trace { tran_id: crate::standard::TranId },
    /// List what needs attention
    Doctor,
    /// See what was lost when the database went back in time
    #[command(subcommand)]
    Rollback(rollbacks::Command),
    /// Print a link that signs in to the console once
    Console,
    /// Write a consistent copy of the database, also while it is being served
    Backup(local::Backup),
    /// Load a backup into an empty folder, on either engine
    Restore(local::Restore),
    /// Run simulated institutions on loopback against a running portal
    Simulate(simulate::Simulate),
    /// Write the three OpenAPI documents
    Openapi {
        #[arg(long, value_name = "DIR", default_value = "openapi")]
        out: PathBuf,
    },
    /// Print the completions for a shell
    Completions { shell: clap_complete::Shell },
}

/// What every command has at hand.
struct Context {
    global: Global,
    out: Output,
}

impl Context {
    fn folder(&self) -> Folder {
        self.global.folder(DEFAULT_FOLDER)
    }

    fn admin(&self) -> Result<AdminClient> {
        let token = match std::env::var("PORTAL_ADMIN_TOKEN") {
            Ok(token) if !token.is_empty() => Some(Secret::new(token.trim())),
            _ => None,
        };
        AdminClient::find(&self.folder(), self.global.url.as_deref(), token)
    }
}

impl Global {
    fn folder(&self, default: &str) -> Folder {
        Folder::new(self.data_dir.clone().unwrap_or_else(|| default.into()))
    }
}

/// The whole command line, for help and completions too.
pub fn command() -> clap::Command {
    Cli::command().mut_subcommand("serve", with_environment)
}

fn parse() -> Result<Cli> {
    let read = |command: clap::Command| Cli::from_arg_matches(&command.get_matches());
    let cli = read(command())?;
    // Only now is it known where portal.toml is.
    match (&cli.command, command().find_subcommand("serve")) {
        (Command::Serve(serve), Some(flags)) if !serve.demo => {
            let flags = with_file(flags.clone(), &cli.global.folder(DEFAULT_FOLDER))?;
            Ok(read(command().mut_subcommand("serve", |_| flags))?)
        }
        _ => Ok(cli),
    }
}

pub fn main() -> ExitCode {
    match parse().and_then(run_to_end) {
        Ok(()) => ExitCode::SUCCESS,
        // The reader has all that it wanted, as with `| head`.
        Err(error) if error.is::<output::Closed>() => ExitCode::SUCCESS,
        Err(error) => {
            output::note(format_args!("error: {error:#}"));
            ExitCode::FAILURE
        }
    }
}

fn run_to_end(cli: Cli) -> Result<()> {
    let context = Context {
        out: Output {
            json: cli.global.json,
        },
        global: cli.global,
    };
    let runtime = tokio::runtime::Runtime::new()?;
    let result = runtime.block_on(run(cli.command, &context));
    runtime.shutdown_background();
    result
}

async fn run(command: Command, context: &Context) -> Result<()> {
    match command {
        Command::Serve(serve) => serve.run(context).await,
        Command::Org(command) => command.run(context).await,
        Command::Service(command) => command.run(context).await,
        Command::Change(command) => command.run(context).await,
        Command::Credential(command) => command.run(context).await,
        Command::Cert(command) => command.run(context).await,
        Command::Request(command) => command.run(context).await,
        Command::Account(command) => command.run(context).await,
        Command::Call(command) => command.run(context).await,
        Command::Status(command) => command.run(context).await,
        Command::Check(check) => check.run(context).await,
        Command::Job(command) => command.run(context).await,
        Command::Stats(command) => command.run(context).await,
        Command::Key(command) => command.run(context).await,
        Command::Keyring(command) => command.run(context).await,
        Command::Audit(command) => command.run(context).await,
        Command::Trace { tran_id } => audit::trace(context, &tran_id).await,
        Command::Doctor => audit::doctor(context).await,
        Command::Rollback(command) => command.run(context).await,
        Command::Console => keys::console(context).await,
        Command::Backup(backup) => backup.run(context).await,
        Command::Restore(restore) => restore.run(context).await,
        Command::Simulate(simulate) => simulate.run(context).await,
        Command::Openapi { out } => local::openapi(context, &out),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut self::command(), "mydata-portal", &mut script);
            output::write(&script)
        }
    }
}
