//! The manual is true.

use std::path::Path;

use mydata_portal::registry::import::{ORG, SERVICE};
use mydata_portal::registry::sector;
use mydata_portal::standard::{Industry, OrgType};

use super::texts_of;
use crate::support::*;

const MANUAL: &str = include_str!("../../../docs/administration.md");

#[tokio::test]
async fn the_recipes_run_in_order_on_a_new_portal() {
    let portal = TestPortal::start().await;
    let folders = format!(
        "{}:{}",
        Path::new(BINARY).parent().unwrap().display(),
        std::env::var("PATH").unwrap()
    );
    for block in MANUAL.split("```sh\n").skip(1) {
        let recipe = block.split_once("```").unwrap().0;
        let mut shell = tokio::process::Command::new("sh");
        let output = shell
            .args(["-euc", recipe])
            .env_clear()
            .env("PATH", &folders)
            .current_dir(&portal.home)
            .output();
        let output = output.await.unwrap();
        assert!(
            output.status.success(),
            "{recipe}\n{}",
            String::from_utf8_lossy(&output.stderr)
        );
    }
    assert_eq!(
        texts_of(&portal.get("/orgs").await.assert_ok(), "org_name"),
        [
            "㈜누리은행",
            "다솜카드",
            "모아핀테크",
            "마이데이터 종합포털",
            "한울중계"
        ]
    );
    assert_eq!(
        texts_of(&portal.get("/credentials").await.assert_ok(), "org_code"),
        ["A1NURI0000", "ZMMOAF0000", "ZWHANU0000"]
    );
    assert_eq!(
        texts_of(&portal.get("/audit?actor=kim").await.assert_ok(), "action"),
        ["org.update"]
    );
}

#[test]
fn every_field_and_every_sector_is_listed() {
    let columns = ORG.columns.iter().chain(SERVICE.columns);
    let fields =
        columns.map(|column| format!("| `{}` | {} |", column.field.name, column.field.korean));
    let providers = Industry::ALL.iter().map(|industry| {
        format!(
            "| `{}` | `{industry}` {} |",
            sector(OrgType::Provider, Some(*industry)),
            industry.korean()
        )
    });
    let others = OrgType::ALL
        .iter()
        .filter(|it| !it.is_provider() && **it != OrgType::Portal);
    for row in fields
        .chain(providers)
        .chain(others.map(|it| format!("| `{}` | type {it} |", sector(*it, None))))
    {
        assert!(MANUAL.contains(&row), "the manual lacks {row}");
    }
}
