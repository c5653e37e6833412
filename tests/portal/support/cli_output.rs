//! Checking what a command prints.

use super::*;

/// Runs a command without `--json`.
pub(crate) async fn cli_text(portal: &PortalHandle, args: &[&str]) -> CommandOutput {
    run(command(&portal.home).args(args), b"").await
}

/// Asserts that some line has these words, in a row, however they are spaced.
#[track_caller]
pub(crate) fn assert_shows(output: &str, words: &str) {
    let has_words = |line: &str| {
        let single_spaced = line.split_whitespace().collect::<Vec<_>>().join(" ");
        single_spaced.contains(words)
    };
    assert!(
        output.lines().any(has_words),
        "no line has {words:?} in\n{output}"
    );
}

/// A command, and what it should print as a table and as JSON.
pub(crate) struct OutputCase<'a> {
    /// Separated by spaces.
    pub args: &'a str,
    pub table_shows: &'a str,
    pub json_pointer: &'a str,
    pub json_value: Value,
}

impl OutputCase<'_> {
    /// Runs the command twice: without `--json`, then with it.
    pub(crate) async fn assert_output(&self, portal: &PortalHandle) {
        let args: Vec<_> = self.args.split(' ').collect();
        let table = cli_text(portal, &args).await;
        assert_shows(table.assert_ok(), self.table_shows);

        let json = portal.cli(&args).await.json();
        assert_eq!(
            json.pointer(self.json_pointer),
            Some(&self.json_value),
            "{args:?}"
        );
    }
}
