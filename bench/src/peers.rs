//! The servers that the portal is compared with: nginx and oidc-provider.

use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use crate::process::{Process, free_port};

/// Starts a server, and returns it with the seconds that it took to listen on `port`.
async fn start_server(command: &mut Command, port: u16) -> Result<(Process, f64)> {
    let began = Instant::now();
    let mut process = Process(command.stdout(Stdio::null()).spawn()?);
    while std::net::TcpStream::connect(("127.0.0.1", port)).is_err() {
        ensure!(process.0.try_wait()?.is_none(), "{command:?} ended");
        tokio::time::sleep(Duration::from_millis(2)).await;
    }
    Ok((process, began.elapsed().as_secs_f64()))
}

pub(crate) struct Nginx {
    pub plain_url: String,
    pub tls_url: String,
    _process: Process,
}

impl Nginx {
    /// Serves `full.json` and the certificate in `server/` from `home`, and the two fixed replies.
    pub(crate) async fn start(home: &Path, unchanged: &str, token: &str) -> Result<Self> {
        // Its workers drop their privileges.
        std::fs::set_permissions(home, PermissionsExt::from_mode(0o711))?;
        let plain_port = free_port()?;
        let tls_port = free_port()?;
        let values = [
            ("@HOME@", &*home.to_string_lossy()),
            ("@PLAIN@", &plain_port.to_string()),
            ("@TLS@", &tls_port.to_string()),
            ("@UNCHANGED@", unchanged),
            ("@TOKEN@", token),
        ];
        let mut config = include_str!("../peers/nginx.conf").to_owned();
        for (placeholder, value) in values {
            config = config.replace(placeholder, value);
        }
        std::fs::write(home.join("nginx.conf"), config)?;

        let mut nginx = Command::new("nginx");
        nginx
            .args(["-e", "stderr", "-c"])
            .arg(home.join("nginx.conf"));
        let (process, _) = start_server(&mut nginx, tls_port).await?;
        Ok(Self {
            plain_url: format!("http://127.0.0.1:{plain_port}"),
            tls_url: format!("https://127.0.0.1:{tls_port}"),
            _process: process,
        })
    }
}

pub(crate) struct Oidc {
    pub url: String,
    pub process: Process,
    /// Seconds from starting the process to its listening.
    pub started_in: f64,
}

impl Oidc {
    pub(crate) async fn start(clients: &Path) -> Result<Self> {
        let peers = std::env::var_os("BENCH_PEERS").context("run this through bench/run")?;
        let script = PathBuf::from(peers).join("oidc.mjs");
        std::fs::write(&script, include_str!("../peers/oidc.mjs"))?;
        let mut node = Command::new("node");
        let port = free_port()?;
        node.env("NODE_ENV", "production")
            .arg(script)
            .arg(clients)
            .arg(port.to_string())
            .stderr(Stdio::null());
        let (process, started_in) = start_server(&mut node, port).await?;
        Ok(Self {
            url: format!("http://127.0.0.1:{port}"),
            process,
            started_in,
        })
    }
}
