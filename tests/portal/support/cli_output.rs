//! Checking what a command prints.

use super::*;

/// Runs a command without `--json`.
pub async fn cli_text(portal: &PortalHandle, args: &[&str]) -> CommandOutput {
    run(command(&portal.home).args(args), b"").await
}

/// Asserts that some line has these words, in a row, however they are spaced.
#[track_caller]
pub fn assert_shows(output: &str, words: &str) {
    let has = |line: &str| {
        line.split_whitespace()
            .collect::<Vec<_>>()
            .join(" ")
            .contains(words)
    };
    assert!(
        output.lines().any(has),
        "no line has {words:?} in\n{output}"
    );
}
