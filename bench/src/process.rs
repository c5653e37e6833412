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

/// A child that is stopped when this is dropped.
pub struct Process(pub Child);

impl Process {
    /// A line of `/proc/PID/status` in MB: `VmRSS` now, or `VmHWM` at the peak.
    pub fn memory(&self, line: &str) -> Result<f64> {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.0.id()))?;
        let kibibytes = status.lines().find_map(|own| {
            own.strip_prefix(line)?
                .split_whitespace()
                .nth(1)?
                .parse::<f64>()
                .ok()
        });
        Ok(kibibytes.context("the process has ended")? * 1024.0 / 1e6)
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

pub fn free_port() -> Result<u16> {
    Ok(std::net::TcpListener::bind("127.0.0.1:0")?
        .local_addr()?
        .port())
}

pub struct Portal {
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

fn serve(home: &Path, flags: &[String]) -> Result<(Process, f64)> {
    let (log, began) = (std::fs::File::create(home.join("log"))?, Instant::now());
    let mut process = Process(
        binary(home)?
            .arg("serve")
            .args(flags)
            .stdout(Stdio::piped())
            .stderr(log)
            .spawn()?,
    );
    let ready = BufReader::new(process.0.stdout.take().context("no output")?)
        .lines()
        .next()
        .is_some();
    ensure!(
        ready,
        "the portal did not start: {}",
        std::fs::read_to_string(home.join("log"))?
    );
    Ok((process, began.elapsed().as_secs_f64()))
}

impl Portal {
    /// The limits on requests and on their log entries are off, and so is the scheduler, so that nothing else runs
    /// while something is measured.
    pub fn start(database_url: Option<&str>) -> Result<Self> {
        let (home, [public, private, admin]) =
            (TempDir::new()?, [free_port()?, free_port()?, free_port()?]);
        let listeners = [
            ("listen", public),
            ("private-listen", private),
            ("admin-listen", admin),
        ];
        let mut flags: Vec<_> = listeners
            .map(|(flag, port)| format!("--{flag}=127.0.0.1:{port}"))
            .into();
        flags.extend(
            [
                "--rate-limit=0",
                "--log-limit=0",
                "--no-scheduler",
                "--allow-outbound=127.0.0.0/8",
            ]
            .map(String::from),
        );
        flags.extend(database_url.map(|url| format!("--database-url={url}")));
        let (process, started_in) = serve(home.path(), &flags)?;
        let admin = AdminClient::find(&Folder::new(home.path().join("data")), None, None)?;
        let (url, private_url) = (
            format!("https://127.0.0.1:{public}"),
            format!("http://127.0.0.1:{private}"),
        );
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

    /// On the same ports, with nothing in memory.
    pub fn restart(&mut self) -> Result<()> {
        self.process.stop();
        (self.process, self.started_in) = serve(self.home.path(), &self.flags)?;
        Ok(())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.home.path().join(name)
    }

    pub async fn command(&self, args: &[&str]) -> Result<Value> {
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
pub fn http() -> Result<reqwest::Client> {
    let builder = reqwest::Client::builder()
        .tls_backend_preconfigured(mydata_portal::identity::client_config(None, None)?);
    Ok(builder
        .no_proxy()
        .redirect(reqwest::redirect::Policy::none())
        .pool_max_idle_per_host(0)
        .build()?)
}
