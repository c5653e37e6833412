//! Administration by CLI and admin API: files, credentials, keys, roles and the audit trail.

mod apply;
mod audit;
mod cells;
mod commands;
mod credentials;
mod exports;
mod file_formats;
mod fuzz;
mod headers;
mod keys;
mod onboarding;
mod other_formats;
mod recipes;
mod registry;
mod roles;
mod services;
mod warnings;
mod workbook_cells;
mod workbook_layouts;
mod workbook_writers;
mod workbooks;

use mydata_portal::registry::import::{Layout, ORG};
use reqwest::Method;

use crate::support::*;

/// The clean fields of each row, or all that is wrong with the file.
fn read_as(layout: &Layout, file: impl AsRef<[u8]>) -> Result<Value, String> {
    let drafts = layout
        .read_file(file.as_ref())
        .map_err(|error| error.to_string())?;
    if !drafts.problems.is_empty() {
        let problems: Vec<_> = drafts.problems.iter().map(ToString::to_string).collect();
        return Err(problems.join("\n"));
    }
    let rows = drafts.rows.into_iter().map(|row| Value::from(row.fields));
    Ok(rows.collect())
}

fn read(file: impl AsRef<[u8]>) -> Result<Value, String> {
    read_as(&ORG, file)
}

/// The warnings that reading an organisation file gives.
fn warnings(file: impl AsRef<[u8]>) -> Vec<String> {
    let drafts = ORG.read_file(file.as_ref()).unwrap();
    drafts.warnings.iter().map(ToString::to_string).collect()
}

#[track_caller]
fn assert_refused(file: impl AsRef<[u8]>, cause: &str) {
    let result = read(file);
    assert!(
        result
            .as_ref()
            .is_err_and(|message| message.contains(cause)),
        "{result:?} does not mention {cause:?}"
    );
}

/// One field of each item of a list.
fn texts_of<'v>(items: &'v Value, field: &str) -> Vec<&'v str> {
    list(items).iter().map(|item| text(&item[field])).collect()
}

impl PortalHandle {
    /// Runs a command line, whose words are separated by spaces, with this standard input.
    async fn cli_line(&self, line: &str, stdin: impl AsRef<[u8]>) -> CommandOutput {
        run(command(&self.home).args(line.split(' ')), stdin.as_ref()).await
    }

    async fn upload(&self, path: &str, file: impl Into<reqwest::Body>) -> Reply {
        let request = self.admin(Method::POST, path).bearer_auth(&self.key);
        Reply::of(request.body(file)).await
    }

    async fn stored_org(&self, code: &str) -> Value {
        self.get(&format!("/orgs/{code}")).await.assert_ok()
    }

    /// Creates an admin key named `ROLE-key`, and returns its token.
    async fn create_key(&self, role: &str) -> String {
        let fields = json!({ "name": format!("{role}-key"), "role": role });
        let key = self.post("/keys", fields).await.assert_ok();
        text(&key["token"]).into()
    }

    async fn send_as(&self, key: &str, method: Method, path: &str, body: Value) -> Reply {
        let request = self.admin(method, path).bearer_auth(key);
        Reply::of(request.header("if-match", "*").json(&body)).await
    }
}
