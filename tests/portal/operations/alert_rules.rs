//! The alert rules, their page and the metrics agree. `promtool` tests the rules' logic, in `.ci/run`.

use std::collections::BTreeSet;

use crate::support::*;

const RULES: &str = include_str!("../../../packaging/prometheus/alerts.yml");
const RULE_TESTS: &str = include_str!("../../../packaging/prometheus/alerts.test.yml");
const PAGE: &str = include_str!("../../../docs/alerts.md");

fn words_starting_with<'a>(text: &'a str, prefix: &str) -> BTreeSet<&'a str> {
    let words =
        text.split(|character: char| !character.is_ascii_alphanumeric() && character != '_');
    words.filter(|word| word.starts_with(prefix)).collect()
}

/// Without the suffix that a counter's or a histogram's series has.
fn metrics_in(text: &str) -> BTreeSet<&str> {
    let series = words_starting_with(text, "portal_").into_iter();
    series
        .map(|name| name.trim_end_matches("_total").trim_end_matches("_bucket"))
        .collect()
}

#[test]
fn each_alert_is_tested_and_has_advice() {
    let alerts = words_starting_with(RULES, "Portal");
    assert!(alerts.contains("PortalDown"));
    assert_eq!(words_starting_with(RULE_TESTS, "Portal"), alerts);
    assert_eq!(words_starting_with(PAGE, "Portal"), alerts);
}

#[tokio::test]
async fn the_page_lists_every_metric_and_the_rules_use_no_other() {
    let portal = TestPortal::start().await;
    let bank = portal.join(bank()).await;
    let _server = portal.institution(&bank).await;
    ask_status(&portal, BANK).await;

    let scraped = portal.metrics().await;
    let declarations = scraped
        .lines()
        .filter_map(|line| line.strip_prefix("# TYPE "));
    let served: BTreeSet<_> = declarations
        .filter_map(|line| line.split(' ').next())
        .collect();

    assert_eq!(metrics_in(PAGE), served);
    let unknown: Vec<_> = metrics_in(RULES).difference(&served).copied().collect();
    assert_eq!(unknown, [""; 0]);
}
