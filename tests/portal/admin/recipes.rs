//! `docs/administration.md` agrees with the program.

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
    let binary_folder = Path::new(BINARY).parent().unwrap().display();
    let search_path = format!("{binary_folder}:{}", std::env::var("PATH").unwrap());

    for block in MANUAL.split("```sh\n").skip(1) {
        let (recipe, _) = block.split_once("```").unwrap();
        let mut shell = tokio::process::Command::new("sh");
        shell
            .args(["-euc", recipe])
            .env_clear()
            .env("PATH", &search_path)
            .current_dir(&portal.home);
        let output = shell.output().await.unwrap();
        assert!(
            output.status.success(),
            "{recipe}\n{}",
            String::from_utf8_lossy(&output.stderr)
        );
    }

    let orgs = portal.get("/orgs").await.assert_ok();
    assert_eq!(
        texts_of(&orgs, "org_name"),
        [
            "㈜누리은행",
            "다솜카드",
            "모아핀테크",
            "마이데이터 종합포털",
            "한울중계"
        ]
    );

    let credentials = portal.get("/credentials").await.assert_ok();
    assert_eq!(
        texts_of(&credentials, "org_code"),
        ["A1NURI0000", "ZMMOAF0000", "ZWHANU0000"]
    );

    let entries = portal.get("/audit?actor=kim").await.assert_ok();
    assert_eq!(texts_of(&entries, "action"), ["org.update"]);
}

#[test]
fn every_field_and_every_sector_is_listed() {
    let mut rows = Vec::new();
    for column in ORG.columns.iter().chain(SERVICE.columns) {
        let field = &column.field;
        rows.push(format!("| `{}` | {} |", field.name, field.korean));
    }
    for industry in Industry::ALL {
        let sector = sector(OrgType::Provider, Some(*industry));
        rows.push(format!(
            "| `{sector}` | `{industry}` {} |",
            industry.korean()
        ));
    }
    for org_type in OrgType::ALL {
        if !org_type.is_provider() && *org_type != OrgType::Portal {
            let sector = sector(*org_type, None);
            rows.push(format!("| `{sector}` | type {org_type} |"));
        }
    }

    for row in rows {
        assert!(MANUAL.contains(&row), "the manual lacks {row}");
    }
}
