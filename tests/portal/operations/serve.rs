//! Starting: an empty folder, the settings, what is refused, and the demo.

use std::os::unix::fs::PermissionsExt;

use mydata_portal::folder::Folder;
use mydata_portal::settings::Settings;
use tempfile::TempDir;
use tokio::io::{AsyncBufReadExt, BufReader};

use super::process::Node;
use crate::changes::{newest_cursor, start_waiting, woken};
use crate::support::*;

/// Free ports for the two listeners that are on by default.
const FREE_PORTS: [&str; 2] = ["--listen=127.0.0.1:0", "--admin-listen=127.0.0.1:0"];
/// The permission bits of a file's group and of others.
const GROUP_AND_OTHERS: u32 = 0o077;

/// Runs `serve` in `home`, for a start that should be refused.
async fn try_to_serve_in(home: &std::path::Path, flags: &[&str]) -> CommandOutput {
    let mut serve = command(home);
    serve.arg("serve").args(FREE_PORTS);
    serve.arg("--no-scheduler").args(flags);
    run(&mut serve, b"").await
}

#[tokio::test]
async fn an_empty_folder_is_set_up_for_its_owner_alone_and_served_once() {
    let home = TempDir::new().unwrap();
    let database = new_database().await;
    let flags = ["--no-scheduler", "--org-code=ZPTEST0000"];

    let node = Node::start(home.path(), database.as_deref(), &flags).await;

    assert!(text(&node.announced["next"]).contains("org apply"));

    // The empty name is the folder itself.
    let mut private = vec!["", "root.key", "admin.token", "tls/ca.key", "tls/ca.pem"];
    if database.is_none() {
        private.push("portal.sqlite");
    }
    for name in private {
        let path = home.path().join("portal-data").join(name);
        let mode = std::fs::metadata(path).unwrap().permissions().mode();
        assert_eq!(mode & GROUP_AND_OTHERS, 0, "{name}");
    }

    let printed = node.cli(&["org", "list"]).await.json();
    assert_eq!(printed[0]["org_code"], "ZPTEST0000");

    try_to_serve_in(home.path(), &[])
        .await
        .assert_failed("another portal is serving");
}

#[tokio::test]
async fn a_start_that_would_do_harm_is_refused_with_the_reason() {
    let portal = TestPortal::start().await;
    let home = TempDir::new().unwrap();
    let database_flag = portal
        .database_url
        .as_ref()
        .map(|url| format!("--database-url={url}"));
    let database = match &database_flag {
        Some(flag) => vec![flag.as_str()],
        None => Vec::new(),
    };
    let data = home.path().join("portal-data");
    let copy = || super::copy_data_folder(&portal.home, home.path());
    copy();

    let other_code = [&database[..], &["--org-code=ZPELSE0000"]].concat();
    try_to_serve_in(home.path(), &other_code)
        .await
        .assert_failed("fixed as ZPAAAA0000");
    try_to_serve_in(home.path(), &["--proxy-listen=127.0.0.1:0"])
        .await
        .assert_failed("needs --trusted-proxy");
    try_to_serve_in(
        home.path(),
        &["--database-url=mysql://me:hunter2@127.0.0.1/x"],
    )
    .await
    .assert_failed("must start with postgres://");

    std::fs::write(data.join("root.key"), "0".repeat(64)).unwrap();
    try_to_serve_in(home.path(), &database)
        .await
        .assert_failed("root.key is not the key");

    std::fs::remove_file(data.join("root.key")).unwrap();
    try_to_serve_in(home.path(), &database)
        .await
        .assert_failed("copy root.key");

    portal
        .sql("INSERT INTO seaql_migrations VALUES ('m9999_future', 0)")
        .await;
    std::fs::remove_dir_all(&data).unwrap();
    copy();
    try_to_serve_in(home.path(), &database)
        .await
        .assert_failed("newer release");
    let _ = std::fs::remove_file(data.join("portal.sqlite"));
    try_to_serve_in(home.path(), &[])
        .await
        .assert_failed("set --database-url");
}

#[test]
fn every_setting_is_in_the_docs() {
    let pages = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/docs"))
        .unwrap()
        .flatten();
    let docs: String = pages
        .filter_map(|page| std::fs::read_to_string(page.path()).ok())
        .collect();
    let command = mydata_portal::cli::command();
    let serve = command.find_subcommand("serve").unwrap();

    let undocumented: Vec<_> = serve
        .get_arguments()
        .filter_map(|arg| arg.get_long())
        .filter(|flag| !docs.contains(&format!("`--{flag}")))
        .collect();
    assert!(undocumented.is_empty(), "{undocumented:?}");
}

#[test]
fn an_admin_listener_off_loopback_needs_tls() {
    let check = |flags: &[&str]| {
        let settings = Settings::from_flags(flags.iter().copied()).unwrap();
        settings.check()
    };

    let error = check(&["--admin-listen=192.0.2.1:8444"]).unwrap_err();
    assert!(error.to_string().contains("--admin-tls"));

    check(&["--admin-listen=192.0.2.1:8444", "--admin-tls"]).unwrap();
}

#[tokio::test]
async fn a_flag_beats_a_variable_which_beats_the_file() {
    let home = TempDir::new().unwrap();
    let folder = Folder::new(home.path().join("portal-data"));
    let write = |toml: &str| folder.write("portal.toml", toml).unwrap();
    write(
        "no_scheduler = true\n\
         org-code = 'ZPFILE0000'\n\
         allow_outbound = ['127.0.0.1/32', '127.0.0.2']\n\
         max_calls = 3",
    );

    let mut node = Node::start(home.path(), None, &[]).await;
    assert_eq!(node.announced["org_code"], "ZPFILE0000");

    let jobs = node.get("/jobs").await.assert_ok();
    assert!(jobs[0].get("next_run_at").is_none());

    node.kill().await;
    let with_variable = async |code, flags: &[&str]| {
        let mut serve = command(home.path());
        serve.arg("serve").args(LOOPBACK).args(flags);
        serve.env("PORTAL_ORG_CODE", code);
        run(&mut serve, b"").await
    };
    with_variable("ZPELSE0000", &[])
        .await
        .assert_failed("fixed as ZPFILE0000");
    with_variable("ZPFILE0000", &["--org-code=ZPELSE0000"])
        .await
        .assert_failed("fixed as ZPFILE0000");

    for (toml, cause) in [
        ("rate_limt = 5", "did you mean rate_limit"),
        ("rate_limit = 'many'", "rate_limit"),
        ("\ndatabase_url = postgres://me:hunter2@x", "line 2"),
    ] {
        write(toml);
        let output = try_to_serve_in(home.path(), &[]).await;
        output.assert_failed(cause);
        assert!(!output.stderr.contains("hunter2"));
    }

    let output = try_to_serve_in(home.path(), &["--rate-limit=many"]).await;
    output.assert_usage_error();
}

/// Starts the demo, and returns the lines that it prints once it is serving.
async fn start_demo(home: &std::path::Path) -> (tokio::process::Child, Vec<String>) {
    let mut child = command(home)
        .args(["serve", "--demo"])
        .args(FREE_PORTS)
        .arg("--log-level=warn")
        .stderr(std::process::Stdio::inherit())
        .spawn()
        .unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    let mut printed = Vec::new();
    loop {
        let line = lines.next_line().await.unwrap().expect("the demo ended");
        let is_last = line.ends_with("call consents");
        printed.push(line);
        if is_last {
            return (child, printed);
        }
    }
}

#[tokio::test]
async fn the_demo_rebuilds_its_own_folder_and_touches_no_other() {
    let home = TempDir::new().unwrap();
    std::fs::write(home.path().join("precious"), "mine").unwrap();

    try_to_serve_in(home.path(), &["--demo", "--data-dir=."])
        .await
        .assert_failed("not a demo's folder");
    assert_eq!(std::fs::read_dir(home.path()).unwrap().count(), 1);

    let (mut first, _) = start_demo(home.path()).await;
    try_to_serve_in(home.path(), &["--demo"])
        .await
        .assert_failed("another portal is serving");

    first.kill().await.unwrap();
    try_to_serve_in(home.path(), &["--data-dir=portal-demo"])
        .await
        .assert_failed("is a demo's folder");

    let key = || std::fs::read(home.path().join("portal-demo/root.key")).unwrap();
    let old = key();
    let _second = start_demo(home.path()).await;
    assert_ne!(key(), old);
}

#[tokio::test]
async fn the_demo_has_waiting_requests_and_a_link_that_signs_in_as_a_member() {
    let home = TempDir::new().unwrap();
    let (_demo, printed) = start_demo(home.path()).await;
    let mut list = command(home.path());
    list.args(["--data-dir=portal-demo", "--json", "request", "list"]);
    let requests: Value = serde_json::from_slice(&list.output().await.unwrap().stdout).unwrap();
    assert_eq!(
        pick_each(&requests, &["kind", "state"]),
        json!([
            ["application", "pending"],
            ["org_change", "approved"],
            ["org_change", "pending"]
        ])
    );

    let link = printed
        .iter()
        .rfind(|line| line.contains("/sign-in?code="))
        .unwrap();
    let ca_pem = std::fs::read_to_string(home.path().join("portal-demo/tls/ca.pem")).unwrap();
    let page = Page::of(http_client(&ca_pem, None, 1).get(link.trim())).await;
    assert!(page.header("set-cookie").starts_with("member_session="));
}

#[tokio::test]
#[ignore = "needs curl"]
async fn the_lines_that_the_demo_prints_work_as_pasted() {
    let home = TempDir::new().unwrap();
    let (_demo, printed) = start_demo(home.path()).await;
    let commands: Vec<_> = printed
        .iter()
        .filter(|line| line.starts_with("  curl") || line.contains("--data-dir"))
        .collect();
    let expected = [
        "access_token",
        "가람중계원",
        "availability",
        "새움페이",
        "1 missing",
        "3 mismatched",
        "pass",
        "deposit accounts",
    ];
    assert_eq!(commands.len(), expected.len());

    for (line, expected) in commands.into_iter().zip(expected) {
        let mut shell = tokio::process::Command::new("sh");
        shell
            .args(["-c", line])
            .env("no_proxy", "*")
            .current_dir(&home);
        let output = shell.output().await.unwrap();
        assert!(output.status.success(), "{line}: {output:?}");
        assert!(
            String::from_utf8_lossy(&output.stdout).contains(expected),
            "{line}: {output:?}"
        );
    }
}

#[tokio::test]
async fn sigterm_answers_those_who_wait_for_changes() {
    let home = TempDir::new().unwrap();
    let flags = ["--no-scheduler", "--drain-timeout=5m"];
    let node = Node::start(home.path(), new_database().await.as_deref(), &flags).await;
    let bank = node.join(bank()).await;
    let waiting = start_waiting(&node, &bank, &newest_cursor(&bank).await).await;

    let (reply, ()) = tokio::join!(woken(waiting), node.stop());

    assert_eq!(reply.code(), "00001");
}
