//! Starting: an empty folder, the settings, what is refused, and the demo.

use std::os::unix::fs::PermissionsExt;

use tempfile::TempDir;
use tokio::io::{AsyncBufReadExt, BufReader};

use super::process::Node;
use crate::support::*;

async fn serve(home: &std::path::Path, flags: &[&str]) -> CommandOutput {
    run(
        command(home)
            .arg("serve")
            .args(&LOOPBACK[..2])
            .arg("--no-scheduler")
            .args(flags),
        b"",
    )
    .await
}

#[tokio::test]
async fn an_empty_folder_is_set_up_for_its_owner_alone_and_served_once() {
    let (home, database) = (TempDir::new().unwrap(), new_database().await);
    let node = Node::start(
        home.path(),
        database.as_deref(),
        &["--no-scheduler", "--org-code=ZPTEST0000"],
    )
    .await;
    assert!(text(&node.announced["next"]).contains("org apply"));
    let own = ["", "root.key", "admin.token", "tls/ca.key", "tls/ca.pem"]
        .into_iter()
        .chain(database.is_none().then_some("portal.sqlite"));
    for name in own {
        assert_eq!(
            std::fs::metadata(home.path().join("portal-data").join(name))
                .unwrap()
                .permissions()
                .mode()
                & 0o077,
            0,
            "{name}"
        );
    }
    assert_eq!(
        node.cli(&["org", "list"]).await.json()[0]["org_code"],
        "ZPTEST0000"
    );
    serve(home.path(), &[])
        .await
        .assert_failed("another portal is serving");
}

#[tokio::test]
async fn a_start_that_would_do_harm_is_refused_with_the_reason() {
    let portal = TestPortal::start().await;
    let (home, database) = (
        TempDir::new().unwrap(),
        portal
            .database_url
            .as_ref()
            .map(|url| format!("--database-url={url}")),
    );
    let (data, database) = (
        home.path().join("portal-data"),
        Vec::from_iter(database.as_deref()),
    );
    let copy = || super::copy_folder(&portal.home.join("portal-data"), &data);
    copy();
    serve(
        home.path(),
        &[&database[..], &["--org-code=ZPELSE0000"]].concat(),
    )
    .await
    .assert_failed("fixed as ZPAAAA0000");
    serve(home.path(), &["--proxy-listen=127.0.0.1:0"])
        .await
        .assert_failed("needs --trusted-proxy");
    serve(
        home.path(),
        &["--database-url=mysql://me:hunter2@127.0.0.1/x"],
    )
    .await
    .assert_failed("must start with postgres://");
    std::fs::write(data.join("root.key"), "0".repeat(64)).unwrap();
    serve(home.path(), &database)
        .await
        .assert_failed("root.key is not the key");
    std::fs::remove_file(data.join("root.key")).unwrap();
    serve(home.path(), &database)
        .await
        .assert_failed("copy root.key");

    portal
        .sql("INSERT INTO seaql_migrations VALUES ('m9999_future', 0)")
        .await;
    std::fs::remove_dir_all(&data).unwrap();
    copy();
    serve(home.path(), &database)
        .await
        .assert_failed("newer release");
    let _ = std::fs::remove_file(data.join("portal.sqlite"));
    serve(home.path(), &[])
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
    let flags = command
        .find_subcommand("serve")
        .unwrap()
        .get_arguments()
        .filter_map(|arg| arg.get_long());
    assert_eq!(
        flags
            .filter(|flag| !docs.contains(&format!("`--{flag}")))
            .collect::<Vec<_>>(),
        [""; 0]
    );
}

#[test]
fn an_admin_listener_off_loopback_needs_tls() {
    let check = |flags: &[&str]| {
        mydata_portal::settings::Settings::from_flags(flags.iter().copied())
            .unwrap()
            .check()
    };
    assert!(
        check(&["--admin-listen=192.0.2.1:8444"])
            .unwrap_err()
            .to_string()
            .contains("--admin-tls")
    );
    check(&["--admin-listen=192.0.2.1:8444", "--admin-tls"]).unwrap();
}

#[tokio::test]
async fn a_flag_beats_a_variable_which_beats_the_file() {
    let home = TempDir::new().unwrap();
    let write = |toml: &str| {
        mydata_portal::folder::Folder::new(home.path().join("portal-data"))
            .write("portal.toml", toml)
            .unwrap()
    };
    write(
        "no_scheduler = true\norg-code = 'ZPFILE0000'\nallow_outbound = ['127.0.0.1/32', '127.0.0.2']\nmax_calls = 3",
    );
    let mut node = Node::start(home.path(), None, &[]).await;
    assert_eq!(node.announced["org_code"], "ZPFILE0000");
    assert!(
        node.get("/jobs").await.assert_ok()[0]
            .get("next_run_at")
            .is_none()
    );
    node.kill().await;
    let with_variable = async |code, flags: &[&str]| {
        run(
            command(home.path())
                .arg("serve")
                .args(LOOPBACK)
                .args(flags)
                .env("PORTAL_ORG_CODE", code),
            b"",
        )
        .await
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
        let output = serve(home.path(), &[]).await;
        output.assert_failed(cause);
        assert!(!output.stderr.contains("hunter2"));
    }
    assert_eq!(serve(home.path(), &["--rate-limit=many"]).await.status, 2);
}

/// The lines that the demo prints, once it is serving.
async fn demo(home: &std::path::Path) -> (tokio::process::Child, Vec<String>) {
    let mut child = command(home)
        .args(["serve", "--demo"])
        .args(&LOOPBACK[..2])
        .arg("--log-level=warn")
        .stderr(std::process::Stdio::inherit())
        .spawn()
        .unwrap();
    let (mut lines, mut printed) = (
        BufReader::new(child.stdout.take().unwrap()).lines(),
        Vec::<String>::new(),
    );
    while !printed
        .last()
        .is_some_and(|line| line.ends_with("call consents"))
    {
        printed.push(lines.next_line().await.unwrap().expect("the demo ended"));
    }
    (child, printed)
}

#[tokio::test]
async fn the_demo_rebuilds_its_own_folder_and_touches_no_other() {
    let home = TempDir::new().unwrap();
    std::fs::write(home.path().join("precious"), "mine").unwrap();
    serve(home.path(), &["--demo", "--data-dir=."])
        .await
        .assert_failed("not a demo's folder");
    assert_eq!(std::fs::read_dir(home.path()).unwrap().count(), 1);

    let (mut first, _) = demo(home.path()).await;
    serve(home.path(), &["--demo"])
        .await
        .assert_failed("another portal is serving");
    first.kill().await.unwrap();
    serve(home.path(), &["--data-dir=portal-demo"])
        .await
        .assert_failed("is a demo's folder");
    let key = || std::fs::read(home.path().join("portal-demo/root.key")).unwrap();
    let old = key();
    let _second = demo(home.path()).await;
    assert_ne!(key(), old);
}

#[tokio::test]
#[ignore = "needs curl"]
async fn the_lines_that_the_demo_prints_work_as_pasted() {
    let home = TempDir::new().unwrap();
    let (_demo, printed) = demo(home.path()).await;
    let commands: Vec<_> = printed
        .iter()
        .filter(|line| line.starts_with("  curl") || line.contains("--data-dir"))
        .collect();
    let expected = [
        "access_token",
        "가람중계원",
        "availability",
        "1 missing",
        "3 mismatched",
        "pass",
        "deposit accounts",
    ];
    assert_eq!(commands.len(), expected.len());
    for (line, expected) in commands.into_iter().zip(expected) {
        let output = tokio::process::Command::new("sh")
            .args(["-c", line])
            .env("no_proxy", "*")
            .current_dir(&home)
            .output()
            .await
            .unwrap();
        assert!(
            output.status.success() && String::from_utf8_lossy(&output.stdout).contains(expected),
            "{line}: {output:?}"
        );
    }
}
