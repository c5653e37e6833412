//! What the portal is compared with: nginx, oidc-provider, and serde_json's own tree.

use std::net::SocketAddr;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use crate::load::Endpoint;
use crate::process::{Process, free_address, output_of};

/// Where `bench/run` has installed the peers.
fn peers_folder() -> Result<PathBuf> {
    let folder = std::env::var_os("BENCH_PEERS").context("run this through bench/run")?;
    Ok(folder.into())
}

/// Starts a server, and returns it with the seconds that it took to listen on `address`.
async fn start_server(command: &mut Command, address: SocketAddr) -> Result<(Process, f64)> {
    let began = Instant::now();
    let mut process = Process(command.stdout(Stdio::null()).spawn()?);
    while std::net::TcpStream::connect(address).is_err() {
        ensure!(process.0.try_wait()?.is_none(), "{command:?} ended");
        tokio::time::sleep(Duration::from_millis(2)).await;
    }
    Ok((process, began.elapsed().as_secs_f64()))
}

pub(crate) struct Nginx {
    pub mutual_tls: Endpoint,
    _process: Process,
}

impl Nginx {
    /// Answers a full sync with `full.json` or `full.json.gz` from `home`, and any other request with `fixed_reply`.
    /// `tls` is a folder with `cert.pem`, `key.pem` and `ca.pem`.
    pub(crate) async fn start(home: &Path, tls: &Path, fixed_reply: &str) -> Result<Self> {
        // Its workers drop their privileges.
        std::fs::set_permissions(home, PermissionsExt::from_mode(0o711))?;
        let address = free_address()?;
        let values = [
            ("@HOME@", &*home.to_string_lossy()),
            ("@TLS@", &tls.to_string_lossy()),
            ("@PORT@", &address.port().to_string()),
            ("@FIXED@", fixed_reply),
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
        let (process, _) = start_server(&mut nginx, address).await?;
        Ok(Self {
            mutual_tls: Endpoint::mutual_tls(address, &process),
            _process: process,
        })
    }
}

pub(crate) struct Oidc {
    pub plain: Endpoint,
    pub mutual_tls: Endpoint,
    pub process: Process,
    /// Seconds from starting the process to its listening.
    pub started_in: f64,
}

impl Oidc {
    /// `tls` is a folder as for [`Nginx`].
    pub(crate) async fn start(clients: &Path, tls: &Path) -> Result<Self> {
        let script = peers_folder()?.join("oidc.mjs");
        std::fs::write(&script, include_str!("../peers/oidc.mjs"))?;
        let plain = free_address()?;
        let mutual_tls = free_address()?;
        let mut node = Command::new("node");
        node.env("NODE_ENV", "production")
            .args([&script, clients, tls])
            .arg(plain.port().to_string())
            .arg(mutual_tls.port().to_string())
            .stderr(Stdio::null());
        let (process, started_in) = start_server(&mut node, mutual_tls).await?;
        Ok(Self {
            plain: Endpoint::plain(plain, &process),
            mutual_tls: Endpoint::mutual_tls(mutual_tls, &process),
            process,
            started_in,
        })
    }
}

/// The milliseconds that serde_json takes to parse a file into a `Value`, in a process of its own.
pub(crate) async fn parse_value_ms(file: &Path) -> Result<f64> {
    let mut parser = Command::new(peers_folder()?.join("release/parse-value"));
    parser.arg(file);
    let printed = String::from_utf8(output_of(parser).await?)?;
    Ok(printed.trim().parse()?)
}
