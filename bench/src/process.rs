//! A server's process, and the memory and CPU time that it uses.

use std::net::SocketAddr;
use std::process::{Child, Command};
use std::time::Duration;

use anyhow::{Context, Result, ensure};

use crate::figures::BYTES_PER_MB;

/// The unit of the times in `/proc/PID/stat`.
const TICK: Duration = Duration::from_millis(10);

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

    pub(crate) fn cpu_clock(&self) -> CpuClock {
        CpuClock { pid: self.0.id() }
    }

    pub(crate) fn stop(&mut self) {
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

/// The CPU time of a process and its workers, in user and kernel mode.
#[derive(Clone, Copy)]
pub(crate) struct CpuClock {
    pid: u32,
}

impl CpuClock {
    /// Waits until the process has next to nothing to do, and returns the time that it has used until then.
    pub(crate) async fn when_idle(self) -> Result<Duration> {
        /// Longer than the portal waits between two writes of its log.
        const PAUSE: Duration = Duration::from_millis(400);

        let mut earlier = self.now()?;
        loop {
            tokio::time::sleep(PAUSE).await;
            let now = self.now()?;
            if now - earlier <= 2 * TICK {
                return Ok(now);
            }
            earlier = now;
        }
    }

    fn now(self) -> Result<Duration> {
        let pid = self.pid;
        let mut total = own_cpu_time(pid)?;
        let workers = std::fs::read_to_string(format!("/proc/{pid}/task/{pid}/children"))?;
        for worker in workers.split_whitespace() {
            total += own_cpu_time(worker.parse()?)?;
        }
        Ok(total)
    }
}

fn own_cpu_time(pid: u32) -> Result<Duration> {
    /// Of `utime`, counted from the field after the command's name. `stime` is the next.
    const USER_TIME_INDEX: usize = 11;

    let stat = std::fs::read_to_string(format!("/proc/{pid}/stat"))?;
    let (_, after_name) = stat.rsplit_once(')').context("the process has no name")?;
    let mut total = Duration::ZERO;
    for ticks in after_name.split_whitespace().skip(USER_TIME_INDEX).take(2) {
        total += TICK * ticks.parse()?;
    }
    Ok(total)
}

/// A port on loopback that nothing listens on.
pub(crate) fn free_address() -> Result<SocketAddr> {
    let listener = std::net::TcpListener::bind("127.0.0.1:0")?;
    Ok(listener.local_addr()?)
}

/// Runs a command that must succeed, and returns what it printed.
pub(crate) async fn output_of(mut command: Command) -> Result<Vec<u8>> {
    let name = format!("{command:?}");
    let output = tokio::task::spawn_blocking(move || command.output()).await??;
    let errors = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "{name}: {errors}");
    Ok(output.stdout)
}
