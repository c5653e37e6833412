//! The public load tools. A run counts only if every reply was of the kind expected.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

const SECONDS: &str = "5s";

async fn output(mut command: Command) -> Result<String> {
    let output = tokio::task::spawn_blocking(move || command.output()).await??;
    ensure!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(String::from_utf8(output.stdout)?)
}

/// Requests for wrk to go round.
pub struct Requests(PathBuf);

pub struct Measured {
    pub per_second: f64,
    pub p99_ms: f64,
}

impl Requests {
    /// Each is a method, a path, an `org_code`, a token and a form.
    pub fn write<'a>(
        file: PathBuf,
        requests: impl IntoIterator<Item = [&'a str; 5]>,
    ) -> Result<Self> {
        std::fs::write(
            &file,
            requests
                .into_iter()
                .map(|request| request.join("\t") + "\n")
                .collect::<String>(),
        )?;
        Ok(Self(file))
    }

    /// Over 32 connections that are kept alive. Either all must succeed, or all must be `refused`.
    pub async fn wrk(&self, url: &str, refused: bool) -> Result<Measured> {
        let script = self.0.with_file_name("requests.lua");
        if !script.exists() {
            std::fs::write(&script, include_str!("../peers/requests.lua"))?;
        }
        let mut wrk = Command::new("wrk");
        wrk.args(["-t1", "-c32", "-d", SECONDS, "--timeout", "10s", "-s"])
            .arg(script)
            .args([url, "--"])
            .arg(&self.0);
        let summary: Value = output(wrk)
            .await?
            .lines()
            .last()
            .context("wrk printed nothing")?
            .parse()?;
        let figure = |name: &str| summary[name].as_f64().unwrap_or(f64::NAN);
        let expected = if refused { figure("requests") } else { 0.0 };
        ensure!(
            figure("broken") == 0.0 && figure("refused") == expected && figure("requests") > 0.0,
            "{url}: {summary}"
        );
        Ok(Measured {
            per_second: figure("requests") / figure("seconds"),
            p99_ms: figure("p99_ms"),
        })
    }
}

/// Token requests a second, each on a new connection with the certificate in `identity`.
pub async fn oha(url: &str, identity: &Path, tran_id: &str, form: &str) -> Result<f64> {
    let mut oha = Command::new("oha");
    oha.args([
        "--no-tui",
        "--output-format",
        "json",
        "--disable-keepalive",
        "--wait-ongoing-requests-after-deadline",
        "-c",
        "16",
        "-z",
        SECONDS,
    ]);
    oha.args([
        "-m",
        "POST",
        "-T",
        "application/x-www-form-urlencoded",
        "-H",
        &format!("x-api-tran-id: {tran_id}"),
        "-d",
        form,
        url,
    ]);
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
