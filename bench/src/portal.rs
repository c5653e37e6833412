//! The portal as shipped, in a process of its own.

use std::io::{BufRead, BufReader};
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use mydata_portal::admin_client::AdminClient;
use mydata_portal::folder::Folder;
use mydata_portal::identity::client_config;
use mydata_portal::simulator::Member;
use serde_json::Value;
use tempfile::TempDir;
use tokio_rustls::rustls::ClientConfig;

use crate::load::Endpoint;
use crate::process::{Process, free_address, output_of};

const NO_SCHEDULER: &str = "--no-scheduler";

pub(crate) struct Portal {
    pub process: Process,
    pub admin: AdminClient,
    /// Seconds from starting the process to its serving.
    pub started_in: f64,
    public_address: SocketAddr,
    private_address: SocketAddr,
    /// They hold from the next start on.
    pub flags: Vec<String>,
    pub home: TempDir,
    /// `None` for SQLite.
    pub database_url: Option<String>,
}

fn binary(home: &Path) -> Result<Command> {
    let mut command = Command::new(std::env::current_exe()?.with_file_name("mydata-portal"));
    command
        .arg("--json")
        .arg("--data-dir")
        .arg(home.join("data"));
    Ok(command)
}

/// Starts `serve`, and returns it with the seconds that it took to print its first line.
fn serve(home: &Path, flags: &[String]) -> Result<(Process, f64)> {
    let log = std::fs::File::create(home.join("log"))?;
    let began = Instant::now();
    let mut serve = binary(home)?;
    serve.arg("serve").args(flags);
    let mut process = Process(serve.stdout(Stdio::piped()).stderr(log).spawn()?);
    let stdout = process.0.stdout.take().context("no output")?;
    let ready = BufReader::new(stdout).lines().next().is_some();
    ensure!(
        ready,
        "the portal did not start: {}",
        std::fs::read_to_string(home.join("log"))?
    );
    Ok((process, began.elapsed().as_secs_f64()))
}

impl Portal {
    /// The limits on requests and on their log entries are off, and so is the scheduler, so that
    /// nothing else runs while something is measured.
    pub(crate) fn start(database_url: Option<&str>) -> Result<Self> {
        Self::start_with(database_url, &[])
    }

    /// The same, with further flags.
    pub(crate) fn start_with(database_url: Option<&str>, flags: &[String]) -> Result<Self> {
        Self::start_in(TempDir::new()?, database_url, flags)
    }

    /// A further node, on a copy of this one's data folder.
    pub(crate) fn another_node(&self, database_url: &str) -> Result<Self> {
        let home = TempDir::new()?;
        let copied = Command::new("cp")
            .arg("-a")
            .arg(self.path("data"))
            .arg(home.path())
            .status()?;
        ensure!(copied.success(), "cannot copy the data folder");
        Self::start_in(home, Some(database_url), &[])
    }

    fn start_in(
        home: TempDir,
        database_url: Option<&str>,
        further_flags: &[String],
    ) -> Result<Self> {
        let public_address = free_address()?;
        let private_address = free_address()?;
        let mut flags = vec![
            format!("--listen={public_address}"),
            format!("--private-listen={private_address}"),
            format!("--admin-listen={}", free_address()?),
            "--rate-limit=0".into(),
            "--log-limit=0".into(),
            NO_SCHEDULER.into(),
            "--allow-outbound=127.0.0.0/8".into(),
        ];
        flags.extend_from_slice(further_flags);
        if let Some(url) = database_url {
            flags.push(format!("--database-url={url}"));
        }

        let (process, started_in) = serve(home.path(), &flags)?;
        let admin = AdminClient::find(&Folder::new(home.path().join("data")), None, None)?;
        Ok(Self {
            process,
            admin,
            started_in,
            public_address,
            private_address,
            flags,
            home,
            database_url: database_url.map(String::from),
        })
    }

    /// Restarts on the same ports, with empty caches.
    pub(crate) fn restart(&mut self) -> Result<()> {
        self.process.stop();
        (self.process, self.started_in) = serve(self.home.path(), &self.flags)?;
        Ok(())
    }

    pub(crate) fn restart_with_scheduler(&mut self) -> Result<()> {
        self.flags.retain(|flag| flag != NO_SCHEDULER);
        self.restart()
    }

    /// The participants' listener.
    pub(crate) fn mutual_tls(&self) -> Endpoint {
        Endpoint::mutual_tls(self.public_address, &self.process)
    }

    /// The private listener.
    pub(crate) fn plain(&self) -> Endpoint {
        Endpoint::plain(self.private_address, &self.process)
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.home.path().join(name)
    }

    pub(crate) async fn metrics(&self) -> Result<String> {
        let url = self.admin.url.join("/metrics")?;
        Ok(http()?.get(url).send().await?.text().await?)
    }

    /// Fails if the portal has met a fault, or has left a request out of its transaction log.
    pub(crate) async fn check_metrics(&self) -> Result<()> {
        let metrics = self.metrics().await?;
        let has_faults = metrics.contains("\"server_error\"") || metrics.contains("\"50001\"");
        ensure!(!has_faults, "the portal met a fault");
        let has_logged_all = metrics
            .lines()
            .any(|line| line == "portal_unlogged_total 0");
        ensure!(has_logged_all, "the transaction log did not keep up");
        Ok(())
    }

    pub(crate) async fn command(&self, args: &[&str]) -> Result<Value> {
        let mut command = binary(self.home.path())?;
        command.current_dir(self.home.path()).args(args);
        Ok(serde_json::from_slice(&output_of(command).await?)?)
    }
}

/// A client for plain HTTP on loopback.
pub(crate) fn http() -> Result<reqwest::Client> {
    let client = reqwest::Client::builder()
        .tls_backend_preconfigured(client_config(None, None)?)
        .no_proxy()
        .redirect(reqwest::redirect::Policy::none())
        .pool_max_idle_per_host(0)
        .build()?;
    Ok(client)
}

/// What a simulated institution connects to the portal with.
pub(crate) fn tls_of(member: &Member) -> Result<ClientConfig> {
    let certificate = &member.certificate;
    let identity = (certificate.cert_pem.as_str(), certificate.key_pem.expose());
    client_config(Some(&certificate.ca_pem), Some(identity))
}
