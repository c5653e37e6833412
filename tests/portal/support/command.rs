//! Running the binary.

use std::path::Path;
use std::process::Stdio;

use serde_json::Value;
use tokio::io::AsyncWriteExt;
use tokio::process::Command;

pub(crate) const BINARY: &str = env!("CARGO_BIN_EXE_mydata-portal");

/// The binary in `folder`, with none of the caller's `PORTAL_*` variables. `TEST_BINARY` names
/// another build.
pub(crate) fn command(folder: &Path) -> Command {
    let binary = std::env::var("TEST_BINARY").unwrap_or_else(|_| BINARY.into());
    let mut command = Command::new(std::path::absolute(binary).unwrap());
    for (name, _) in std::env::vars().filter(|(name, _)| name.starts_with("PORTAL_")) {
        command.env_remove(name);
    }
    command
        .current_dir(folder)
        .kill_on_drop(true)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command
}

#[derive(Debug)]
pub(crate) struct CommandOutput {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

pub(crate) async fn run(command: &mut Command, stdin: &[u8]) -> CommandOutput {
    let mut child = command.spawn().unwrap();
    // A command that fails early does not read its input.
    let _ = child.stdin.take().unwrap().write_all(stdin).await;
    let output = child.wait_with_output().await.unwrap();
    CommandOutput {
        status: output.status.code().unwrap_or(-1),
        stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
        stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
    }
}

impl CommandOutput {
    /// Asserts exit status 0, and returns the standard output.
    #[track_caller]
    pub(crate) fn assert_ok(&self) -> &str {
        assert_eq!(self.status, 0, "{self:?}");
        &self.stdout
    }

    /// The standard output of a successful command, parsed as JSON.
    #[track_caller]
    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(self.assert_ok()).unwrap_or_else(|error| panic!("{error} in {self:?}"))
    }

    /// Asserts exit status 1, and that the message mentions `cause`.
    #[track_caller]
    pub(crate) fn assert_failed(&self, cause: &str) {
        assert_eq!(self.status, 1, "{self:?}");
        assert!(
            self.stderr.contains(cause),
            "{self:?} does not mention {cause:?}"
        );
    }

    /// The arguments were refused before the command ran.
    #[track_caller]
    pub(crate) fn assert_usage_error(&self) {
        assert_eq!(self.status, 2, "{self:?}");
    }
}
