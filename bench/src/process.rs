//! The portal as shipped, in a process of its own.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use mydata_portal::admin_client::AdminClient;
use mydata_portal::folder::Folder;
use serde_json::Value;
use tempfile::TempDir;

use crate::figures::BYTES_PER_MB;

/// A child that is stopped when this is dropped.
pub(crate) struct Process(pub Child);

impl Process {
    /// Its resident memory now, in MB.
    pub(crate) fn resident_mb(&self) -> Result<f64> {
        self.status_mb("VmRSS")
    }

    /// The most resident memory that it has had, in MB.
    pub(crate) fn peak_mb(&self) -> Result<f64> {
        self.status_mb("VmHWM")
    }

    /// Reads a line of `/proc/PID/status`, such as `VmRSS:  1234 kB`.
    fn status_mb(&self, field: &str) -> Result<f64> {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.0.id()))?;
        let line = status.lines().find(|line| line.starts_with(field));
        let value = line.and_then(|line| line.split_whitespace().nth(1));
        let kibibytes: f64 = value.context("the process has ended")?.parse()?;
        Ok(kibibytes * 1024.0 / BYTES_PER_MB)
    }

    fn stop(&mut self) {
        if let Ok(None) = self.0.try_wait() {
            let _ = Command::new("sh")
                .args(["-c", &format!("kill -TERM {}", self.0.id())])
                .status();
            let _ = self.0.wait();
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.stop();
    }
}

pub(crate) fn free_port() -> Result<u16> {
    let listener = std::net::TcpListener::bind("127.0.0.1:0")?;
    Ok(listener.local_addr()?.port())
}

pub(crate) struct Portal {
    pub process: Process,
    pub admin: AdminClient,
    pub url: String,
    pub private_url: String,
    /// Seconds from starting the process to its serving.
    pub started_in: f64,
    flags: Vec<String>,
    pub home: TempDir,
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
        let public = free_port()?;
        let private = free_port()?;
        let admin = free_port()?;
        let mut flags = vec![
            format!("--listen=127.0.0.1:{public}"),
            format!("--private-listen=127.0.0.1:{private}"),
            format!("--admin-listen=127.0.0.1:{admin}"),
            "--rate-limit=0".into(),
            "--log-limit=0".into(),
            "--no-scheduler".into(),
            "--allow-outbound=127.0.0.0/8".into(),
        ];
        flags.extend_from_slice(further_flags);
        if let Some(url) = database_url {
            flags.push(format!("--database-url={url}"));
        }

        let (process, started_in) = serve(home.path(), &flags)?;
        let admin = AdminClient::find(&Folder::new(home.path().join("data")), None, None)?;
        let url = format!("https://127.0.0.1:{public}");
        let private_url = format!("http://127.0.0.1:{private}");
        Ok(Self {
            process,
            admin,
            url,
            private_url,
            started_in,
            flags,
            home,
        })
    }

    /// Restarts on the same ports, with empty caches.
    pub(crate) fn restart(&mut self) -> Result<()> {
        self.process.stop();
        (self.process, self.started_in) = serve(self.home.path(), &self.flags)?;
        Ok(())
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.home.path().join(name)
    }

    pub(crate) async fn metrics(&self) -> Result<String> {
        let url = self.admin.url.join("/metrics")?;
        Ok(http()?.get(url).send().await?.text().await?)
    }

    pub(crate) async fn command(&self, args: &[&str]) -> Result<Value> {
        let mut command = binary(self.home.path())?;
        command.current_dir(self.home.path()).args(args);
        let output = tokio::task::spawn_blocking(move || command.output()).await??;
        ensure!(
            output.status.success(),
            "{args:?}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        Ok(serde_json::from_slice(&output.stdout)?)
    }
}

/// A client for plain HTTP on loopback.
pub(crate) fn http() -> Result<reqwest::Client> {
    let tls = mydata_portal::identity::client_config(None, None)?;
    let client = reqwest::Client::builder()
        .tls_backend_preconfigured(tls)
        .no_proxy()
        .redirect(reqwest::redirect::Policy::none())
        .pool_max_idle_per_host(0)
        .build()?;
    Ok(client)
}
