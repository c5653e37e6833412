//! Setting up a process that keeps running, and quoting for the shell that started it.

use std::io::IsTerminal;

use anyhow::Result;
use tokio::signal::unix::{SignalKind, signal};
use tracing_subscriber::EnvFilter;

/// Sends the log to standard error. Other crates log only errors, since their details may hold secrets.
pub(super) fn start_log(format: &str, level: &str) {
    let log = tracing_subscriber::fmt()
        .with_env_filter(EnvFilter::new(format!("error,mydata_portal={level}")))
        .with_writer(std::io::stderr)
        .with_target(false)
        .with_ansi(std::io::stderr().is_terminal())
        .log_internal_errors(false);
    // It fails only if a log has been started already.
    let _ = match format {
        "json" => log.json().flatten_event(true).try_init(),
        _ => log.try_init(),
    };
}

/// Lets the process have thousands of connections. If the system allows no more, the listeners say so when they run out.
pub(super) fn raise_open_file_limit() {
    let _ = rlimit::increase_nofile_limit(65_536);
}

/// Completes on SIGTERM or Ctrl-C. The signals are caught from this call on.
pub(super) fn shutdown_signal() -> Result<impl Future<Output = ()>> {
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

/// Text as one word of a shell's command line.
pub(super) fn shell_word(text: &str) -> String {
    let is_safe =
        |character: char| character.is_ascii_alphanumeric() || "-_./:=".contains(character);
    if !text.is_empty() && text.chars().all(is_safe) {
        return text.into();
    }
    format!("'{}'", text.replace('\'', "'\\''"))
}
