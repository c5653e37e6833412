//! The load generators, wrk and oha. A run counts only if every reply was of the kind expected.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

const DURATION: &str = "5s";

async fn output(mut command: Command) -> Result<String> {
    let output = tokio::task::spawn_blocking(move || command.output()).await??;
    ensure!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(String::from_utf8(output.stdout)?)
}

/// One request for wrk to send. A field that does not apply is empty.
pub(crate) struct Request<'a> {
    pub method: &'a str,
    pub path: &'a str,
    pub org_code: &'a str,
    pub token: &'a str,
    pub form: &'a str,
}

/// A file of requests that wrk cycles through.
pub(crate) struct Requests(PathBuf);

/// How every request of a run must end.
pub(crate) enum Expect {
    Accepted,
    Refused,
}

pub(crate) struct Measured {
    pub per_second: f64,
    pub p99_ms: f64,
}

impl Requests {
    /// Writes a line for each request, in the form that `peers/requests.lua` reads.
    pub(crate) fn write<'a>(
        file: PathBuf,
        requests: impl IntoIterator<Item = Request<'a>>,
    ) -> Result<Self> {
        let mut lines = String::new();
        for request in requests {
            let fields = [
                request.method,
                request.path,
                request.org_code,
                request.token,
                request.form,
            ];
            lines += &fields.join("\t");
            lines += "\n";
        }
        std::fs::write(&file, lines)?;
        Ok(Self(file))
    }

    /// Sends the requests over 32 connections that are kept alive.
    pub(crate) async fn wrk(&self, url: &str, expect: Expect) -> Result<Measured> {
        let script = self.0.with_file_name("requests.lua");
        if !script.exists() {
            std::fs::write(&script, include_str!("../peers/requests.lua"))?;
        }
        let mut wrk = Command::new("wrk");
        wrk.args(["-t1", "-c32", "-d", DURATION, "--timeout", "10s", "-s"])
            .arg(script)
            .args([url, "--"])
            .arg(&self.0);

        let printed = output(wrk).await?;
        let summary: Value = printed
            .lines()
            .last()
            .context("wrk printed nothing")?
            .parse()?;
        let figure = |name: &str| summary[name].as_f64().unwrap_or(f64::NAN);
        let expected_refusals = match expect {
            Expect::Accepted => 0.0,
            Expect::Refused => figure("requests"),
        };
        ensure!(figure("broken") == 0.0, "{url}: {summary}");
        ensure!(figure("refused") == expected_refusals, "{url}: {summary}");
        ensure!(figure("requests") > 0.0, "{url}: {summary}");
        Ok(Measured {
            per_second: figure("requests") / figure("seconds"),
            p99_ms: figure("p99_ms"),
        })
    }
}

/// Token requests a second, each on a new connection with the certificate in `identity`.
pub(crate) async fn oha(url: &str, identity: &Path, tran_id: &str, form: &str) -> Result<f64> {
    let mut oha = Command::new("oha");
    oha.args(["--no-tui", "--output-format", "json"])
        .arg("--disable-keepalive")
        .arg("--wait-ongoing-requests-after-deadline")
        .args(["-c", "16"])
        .args(["-z", DURATION])
        .args(["-m", "POST"])
        .args(["-T", "application/x-www-form-urlencoded"])
        .args(["-H", &format!("x-api-tran-id: {tran_id}")])
        .args(["-d", form])
        .arg(url);
    for (flag, file) in [
        ("--cacert", "ca.pem"),
        ("--cert", "cert.pem"),
        ("--key", "key.pem"),
    ] {
        oha.arg(flag).arg(identity.join(file));
    }
    let report: Value = output(oha).await?.parse()?;
    let only_200 = report["statusCodeDistribution"]
        .as_object()
        .is_some_and(|codes| codes.keys().eq(["200"]));
    ensure!(
        only_200 && report["summary"]["successRate"] == 1.0,
        "{url}: {} {}",
        report["statusCodeDistribution"],
        report["errorDistribution"]
    );
    report["summary"]["requestsPerSec"]
        .as_f64()
        .context("oha gave no rate")
}
