//! Every setting of `serve`. Each is a flag, a `PORTAL_*` variable and a key of `portal.toml`, in that order.

mod customers;
mod smtp;
mod sources;
mod values;
mod web;

use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::ensure;
use clap::{Args, value_parser};
pub use customers::Customers;
use ipnet::IpNet;
pub(crate) use smtp::{SmtpSecurity, SmtpServer};
pub use sources::{with_environment, with_file};
pub use values::Schedule;
use values::{fraction, network, secret, size, span};
pub(crate) use web::is_loopback;

use crate::standard::{OrgCode, Secret};

#[derive(Args, Clone, Debug)]
pub struct Settings {
    /// SQLite in the data folder if not set, or postgres://…
    #[arg(long, value_name = "URL", value_parser = secret)]
    pub database_url: Option<Secret>,
    /// Time for the database to answer one statement
    #[arg(long, value_name = "SPAN", default_value = "10s", value_parser = span)]
    pub database_timeout: Duration,
    /// The file in which this node records the database's changes, to detect a rollback; best on another disk [default: in the data folder]
    #[arg(long, value_name = "FILE")]
    pub history_file: Option<PathBuf>,
    /// The portal's own code, fixed at first start [default: ZPAAAA0000]
    #[arg(long, value_name = "CODE")]
    pub org_code: Option<OrgCode>,
    /// Refuse every deviation from the standard, for use as a test bed
    #[arg(long)]
    pub strict: bool,
    /// Make no call to an institution unless a command or a customer asks for it
    #[arg(long)]
    pub no_scheduler: bool,
    /// How long an access token lasts; 365d at most
    #[arg(long, value_name = "SPAN", default_value = "365d", value_parser = values::token_span)]
    pub token_lifetime: Duration,
    /// How long a sign-in to the console or the members' site lasts
    #[arg(long, value_name = "SPAN", default_value = "8h", value_parser = span)]
    pub session_lifetime: Duration,
    /// The form of the log on standard error
    #[arg(long, value_name = "FORMAT", default_value = "text", value_parser = ["text", "json"])]
    pub log_format: String,
    /// The lowest level that is logged; debug adds every successful request
    #[arg(long, value_name = "LEVEL", default_value = "info", value_parser = ["error", "warn", "info", "debug"])]
    pub log_level: String,
    #[command(flatten)]
    pub network: Network,
    #[command(flatten)]
    pub accounts: Accounts,
    #[command(flatten)]
    pub customers: Customers,
    #[command(flatten)]
    pub limits: Limits,
    #[command(flatten)]
    pub calls: Calls,
    #[command(flatten)]
    pub statistics: Statistics,
    #[command(flatten)]
    pub retention: Retention,
}

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Listeners and certificates")]
pub struct Network {
    /// For participants, over mutual TLS
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8443")]
    pub listen: SocketAddr,
    /// For the admin API, the console, /docs, /healthz, /readyz and /metrics
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8444")]
    pub admin_listen: SocketAddr,
    /// Serve the admin listener over TLS, as any address but loopback needs
    #[arg(long)]
    pub admin_tls: bool,
    /// Plain HTTP for organisations with a private line
    #[arg(long, value_name = "ADDR")]
    pub private_listen: Option<SocketAddr>,
    /// Plain HTTP for a trusted proxy that terminates participants' TLS
    #[arg(long, value_name = "ADDR")]
    pub proxy_listen: Option<SocketAddr>,
    /// For the members' site and /my: plain HTTP on loopback or behind a --trusted-proxy, and otherwise TLS [default: off; 127.0.0.1:8446 in the demo]
    #[arg(long, value_name = "ADDR")]
    pub web_listen: Option<SocketAddr>,
    /// The address of the members' site, with which every link begins [default: that of --web-listen]
    #[arg(long, value_name = "URL")]
    pub web_url: Option<url::Url>,
    /// The certificate chain of the members' site, which then uses TLS at any address [default: --tls-cert]
    #[arg(long, value_name = "FILE")]
    pub web_cert: Option<PathBuf>,
    /// The key of --web-cert
    #[arg(long, value_name = "FILE")]
    pub web_key: Option<PathBuf>,
    /// Proxies whose forwarded addresses and certificates count, on --proxy-listen and --web-listen; repeatable
    #[arg(long, value_name = "CIDR", value_delimiter = ',', value_parser = network)]
    pub trusted_proxy: Vec<IpNet>,
    /// The header in which the proxy passes the client's certificate on
    #[arg(long, value_name = "NAME", default_value = "X-Client-Cert")]
    pub client_cert_header: poem::http::HeaderName,
    /// The address that participants are told to call [default: that of --listen]
    #[arg(long, value_name = "URL")]
    pub public_url: Option<url::Url>,
    /// The portal's certificate chain [default: one from the local CA]
    #[arg(long, value_name = "FILE")]
    pub tls_cert: Option<PathBuf>,
    /// The key of --tls-cert
    #[arg(long, value_name = "FILE")]
    pub tls_key: Option<PathBuf>,
    /// CAs trusted for participants' certificates [default: the local CA]
    #[arg(long, value_name = "FILE")]
    pub client_ca: Option<PathBuf>,
    /// Revocation lists for participants' certificates, PEM or DER; repeatable
    #[arg(long, value_name = "FILE", value_delimiter = ',')]
    pub client_crl: Vec<PathBuf>,
    /// Also accept a participant's certificate that allows serverAuth but not clientAuth
    #[arg(long)]
    pub accept_server_certificates: bool,
    /// The certificate chain shown to institutions [default: --tls-cert]
    #[arg(long, value_name = "FILE")]
    pub outbound_cert: Option<PathBuf>,
    /// The key of --outbound-cert
    #[arg(long, value_name = "FILE")]
    pub outbound_key: Option<PathBuf>,
    /// CAs trusted for institutions' servers, the mail server and the identity provider, besides the public roots and the local CA
    #[arg(long, value_name = "FILE")]
    pub outbound_ca: Option<PathBuf>,
    /// Non-public addresses that the portal may call; repeatable
    #[arg(long, value_name = "CIDR", value_delimiter = ',', value_parser = network)]
    pub allow_outbound: Vec<IpNet>,
}

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Approvals and mail")]
pub struct Accounts {
    /// An organisation's first credentials need the approval of an admin other than who asks for them
    #[arg(long)]
    pub four_eyes: bool,
    /// The mail server, as smtp://USER:PASSWORD@HOST:PORT or smtps://…; best set in the environment or the file
    #[arg(long, value_name = "URL", value_parser = secret)]
    pub smtp_url: Option<Secret>,
    /// The sender of the portal's mail, as ADDRESS or "NAME <ADDRESS>"
    #[arg(long, value_name = "MAILBOX")]
    pub mail_from: Option<lettre::message::Mailbox>,
    /// Applications that may wait for a decision; 0 takes none
    #[arg(long, value_name = "N", default_value_t = 200)]
    pub max_applications: u32,
}

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Limits")]
pub struct Limits {
    /// Requests a second for each organisation; 0 is off
    #[arg(long, value_name = "N", default_value_t = 100)]
    pub rate_limit: u32,
    /// Failed token requests a minute for each address, after which failures get 429; 0 is off
    #[arg(long, value_name = "N", default_value_t = 60)]
    pub failed_token_limit: u32,
    /// Live status questions a minute for each organisation; 0 is off
    #[arg(long, value_name = "N", default_value_t = 30)]
    pub live_status_limit: u32,
    /// Calls to /portal/v1/changes that one organisation may have waiting on a node
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = value_parser!(u16).range(1..))]
    pub max_waiters: u16,
    /// Entries an hour in the transaction log for each organisation, and as many for its reports; 0 is off
    #[arg(long, value_name = "N", default_value_t = 10_000)]
    pub log_limit: u32,
    /// The largest statistics body, after decompression
    #[arg(long, value_name = "SIZE", default_value = "128MiB", value_parser = size)]
    pub max_report: usize,
    /// Statistics bodies in memory at once; further senders wait
    #[arg(long, value_name = "SIZE", default_value = "256MiB", value_parser = size)]
    pub max_reports_in_flight: usize,
    /// Versions of one report; a further one is refused
    #[arg(long, value_name = "N", default_value_t = 50, value_parser = value_parser!(u32).range(1..))]
    pub max_report_versions: u32,
    /// What one organisation's reports may add to the database in a day
    #[arg(long, value_name = "SIZE", default_value = "1GiB", value_parser = size)]
    pub max_stored_per_day: usize,
    /// The largest other body from a participant
    #[arg(long, value_name = "SIZE", default_value = "64KiB", value_parser = size)]
    pub max_body: usize,
    /// The largest body sent to the admin listener
    #[arg(long, value_name = "SIZE", default_value = "32MiB", value_parser = size)]
    pub max_upload: usize,
    /// Nesting of a value in a participant's JSON
    #[arg(long, value_name = "N", default_value_t = 32)]
    pub max_json_depth: usize,
    /// A request's line and headers; 8KiB at least
    #[arg(long, value_name = "SIZE", default_value = "32KiB", value_parser = size)]
    pub max_header: usize,
    /// Open connections on each listener
    #[arg(long, value_name = "N", default_value_t = 4096, value_parser = value_parser!(u32).range(1..))]
    pub max_connections: u32,
    /// Open connections from one address, on each listener but the proxy's
    #[arg(long, value_name = "N", default_value_t = 1024, value_parser = value_parser!(u32).range(1..))]
    pub max_connections_per_address: u32,
    /// Time that a report may wait for memory under --max-reports-in-flight
    #[arg(long, value_name = "SPAN", default_value = "5m", value_parser = span)]
    pub turn_timeout: Duration,
    /// Time for a TLS handshake
    #[arg(long, value_name = "SPAN", default_value = "10s", value_parser = span)]
    pub handshake_timeout: Duration,
    /// Time for a request's headers, and so for an idle connection
    #[arg(long, value_name = "SPAN", default_value = "30s", value_parser = span)]
    pub header_timeout: Duration,
    /// Time for a request's body, and for a client to go on reading a reply
    #[arg(long, value_name = "SPAN", default_value = "2m", value_parser = span)]
    pub body_timeout: Duration,
    /// Time that requests get to finish after SIGTERM
    #[arg(long, value_name = "SPAN", default_value = "30s", value_parser = span)]
    pub drain_timeout: Duration,
}

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Calls to institutions")]
pub struct Calls {
    /// Time for one call, from connecting to the last byte
    #[arg(long, value_name = "SPAN", default_value = "5s", value_parser = span)]
    pub call_timeout: Duration,
    /// Time for asking every operator for a person's consents
    #[arg(long, value_name = "SPAN", default_value = "10s", value_parser = span)]
    pub inquiry_timeout: Duration,
    /// The largest reply from an institution
    #[arg(long, value_name = "SIZE", default_value = "1MiB", value_parser = size)]
    pub max_reply: usize,
    /// Calls at once; customers' look-ups have as many again
    #[arg(long, value_name = "N", default_value_t = 256, value_parser = value_parser!(u16).range(1..))]
    pub max_calls: u16,
    /// Calls at once to one host and port; customers' look-ups have up to 16 more
    #[arg(long, value_name = "N", default_value_t = 32, value_parser = value_parser!(u16).range(1..))]
    pub max_calls_per_host: u16,
    /// Attempts at a queued call before it has failed
    #[arg(long, value_name = "N", default_value_t = 6, value_parser = value_parser!(u16).range(1..))]
    pub call_attempts: u16,
    /// Wait before the second attempt; it doubles each time, up to an hour
    #[arg(long, value_name = "SPAN", default_value = "30s", value_parser = span)]
    pub call_backoff: Duration,
    /// How long a silent node keeps a queued call before another takes it
    #[arg(long, value_name = "SPAN", default_value = "30s", value_parser = span)]
    pub call_lease: Duration,
    /// When poll-status runs: cron with optional seconds, in Asia/Seoul, or off. A day must match both the day of the
    /// month and the weekday
    #[arg(long, value_name = "CRON", default_value = "0 * * * * *")]
    pub poll_status_cron: Schedule,
    /// When refresh-tokens runs
    #[arg(long, value_name = "CRON", default_value = "30 7 * * * *")]
    pub refresh_tokens_cron: Schedule,
    /// When chase-statistics runs
    #[arg(long, value_name = "CRON", default_value = "0 0 9 * * *")]
    pub chase_statistics_cron: Schedule,
    /// When list-apis runs
    #[arg(long, value_name = "CRON", default_value = "0 0 4 * * WED")]
    pub list_apis_cron: Schedule,
    /// When purge runs
    #[arg(long, value_name = "CRON", default_value = "0 37 * * * *")]
    pub purge_cron: Schedule,
    /// Where outages and recoveries are announced
    #[arg(long, value_name = "URL", value_parser = secret)]
    pub webhook_url: Option<Secret>,
    /// The key that signs webhook requests; best set in the environment or the file
    #[arg(long, value_name = "TEXT", value_parser = secret)]
    pub webhook_secret: Option<Secret>,
}

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Statistics")]
pub struct Statistics {
    /// Days on which a missing report is asked for
    #[arg(long, value_name = "N", default_value_t = 3)]
    pub chase_times: u16,
    /// Past weeks whose missing reports are asked for
    #[arg(long, value_name = "N", default_value_t = 4)]
    pub chase_weeks: u16,
    /// The largest difference between the two sides' figures that is tolerated
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub tolerance_absolute: u64,
    /// The same, as a share of the larger figure: 0.01 or 1%
    #[arg(long, value_name = "SHARE", default_value = "0", value_parser = fraction)]
    pub tolerance_relative: f64,
}

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Retention")]
pub struct Retention {
    /// Reports, counted from their inquiry_date [default: for ever]
    #[arg(long, value_name = "SPAN", value_parser = span)]
    pub keep_statistics: Option<Duration>,
    /// The transaction log
    #[arg(long, value_name = "SPAN", default_value = "90d", value_parser = span)]
    pub keep_transactions: Duration,
    /// Successful 지원-102 calls in the transaction log
    #[arg(long, value_name = "SPAN", default_value = "1d", value_parser = span)]
    pub keep_probes: Duration,
    /// Finished calls in the queue
    #[arg(long, value_name = "SPAN", default_value = "30d", value_parser = span)]
    pub keep_calls: Duration,
    /// Daily availability and ended outages
    #[arg(long, value_name = "SPAN", default_value = "800d", value_parser = span)]
    pub keep_availability: Duration,
}

impl Settings {
    /// The defaults, changed by these flags alone.
    pub fn from_flags<'a>(flags: impl IntoIterator<Item = &'a str>) -> Result<Self, clap::Error> {
        let command = Self::augment_args(
            clap::Command::new("serve")
                .no_binary_name(true)
                .args_override_self(true),
        );
        clap::FromArgMatches::from_arg_matches(&command.try_get_matches_from(flags)?)
    }

    /// Checks the rules that tie settings together, wherever each came from.
    pub fn check(&self) -> anyhow::Result<()> {
        let Self { network, calls, .. } = self;
        ensure!(
            network.admin_tls || network.admin_listen.ip().to_canonical().is_loopback(),
            "--admin-listen {} is not loopback, so admin keys would cross the network in clear; add --admin-tls",
            network.admin_listen
        );
        ensure!(
            network.proxy_listen.is_none() || !network.trusted_proxy.is_empty(),
            "--proxy-listen needs --trusted-proxy"
        );
        ensure!(
            network.tls_cert.is_some() == network.tls_key.is_some(),
            "--tls-cert and --tls-key go together"
        );
        ensure!(
            network.outbound_cert.is_some() == network.outbound_key.is_some(),
            "--outbound-cert and --outbound-key go together"
        );
        ensure!(
            calls.webhook_url.is_some() == calls.webhook_secret.is_some(),
            "--webhook-url and --webhook-secret go together"
        );
        if let Some(webhook_url) = &calls.webhook_url {
            let parsed = url::Url::parse(webhook_url.expose());
            ensure!(
                parsed.is_ok_and(|url| url.has_host()),
                "--webhook-url is not a URL"
            );
        }
        ensure!(
            self.limits.max_header >= 8192,
            "--max-header is less than 8KiB"
        );
        network.check_web()?;
        self.customers.check(network)?;
        self.accounts.check_mail()
    }
}
