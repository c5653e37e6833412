//! Reports and reconciliation against a plain calculation from single calls.

use std::collections::{BTreeMap, BTreeSet};

use mydata_portal::standard::Week;
use rand::prelude::*;

use super::fixture::*;
use super::model::*;
use crate::support::*;

/// Each provider's code and industry.
const PROVIDERS: [(&str, &str); 3] = [
    ("A1ONE00000", "bank"),
    ("A1TWO00000", "bank"),
    ("D1ONE00000", "card"),
];
const KINDS: [&str; 2] = ["1", "2"];
const GROUPINGS: [&str; 8] = [
    "provider", "operator", "service", "industry", "api", "day", "slot", "week",
];
const QUERIES_PER_GROUPING: usize = 12;

struct Service {
    operator: &'static str,
    client_id: String,
}

/// A participant that sends one side's reports for one subject.
struct Sender {
    side: &'static str,
    subject: String,
    client: Client,
}

/// Only reports of type 2 carry consents.
fn random_consents(rng: &mut StdRng, kind: &str) -> Option<Consents> {
    if kind != "2" {
        return None;
    }
    Some(Consents {
        new: rng.random_range(0..9),
        revoked: rng.random_range(0..9),
        in_force: rng.random_range(0..999),
    })
}

/// What the two sides recorded of one day: usually the same, sometimes different or nothing.
fn random_sides(rng: &mut StdRng, mydata: Record) -> Vec<Record> {
    let mut provider = Record {
        side: "provider",
        ..mydata.clone()
    };
    match rng.random_range(0..50) {
        0 => vec![mydata],
        1 => vec![provider],
        2 => {
            provider.calls = random_calls(rng);
            vec![mydata, provider]
        }
        3 => {
            provider.consents = random_consents(rng, provider.kind);
            vec![mydata, provider]
        }
        4..20 => vec![],
        _ => vec![mydata, provider],
    }
}

/// Both sides' records of a week.
fn random_week(rng: &mut StdRng, week: Week, services: &[Service]) -> Vec<Record> {
    let mut records = Vec::new();
    for (provider, _) in PROVIDERS {
        for service in services {
            for kind in KINDS {
                for day in 0..7 {
                    let calls = random_calls(rng);
                    let consents = random_consents(rng, kind);
                    let mydata = Record {
                        side: "mydata",
                        kind,
                        week,
                        day,
                        provider,
                        operator: service.operator,
                        service: service.client_id.clone(),
                        consents,
                        calls,
                    };
                    records.extend(random_sides(rng, mydata));
                }
            }
        }
    }
    records
}

/// The key of the row that a record or one of its calls counts towards. Grouping by API or slot
/// needs a call, and gives `None` without one.
fn group_key(by: &str, record: &Record, call: Option<&ApiCall>) -> Option<String> {
    let key = match by {
        "provider" => record.provider.into(),
        "operator" => record.operator.into(),
        "service" => record.service.clone(),
        "industry" => {
            let (_, industry) = PROVIDERS
                .into_iter()
                .find(|(code, _)| *code == record.provider)?;
            industry.into()
        }
        "day" => record.week.day(record.day).to_string(),
        "week" => record.week.to_string(),
        "api" => call?.api.into(),
        _ => call?.slot.into(),
    };
    Some(key)
}

/// What one row of a report should add up.
#[derive(Default)]
struct Group<'a> {
    calls: Vec<&'a ApiCall>,
    consent_new: Option<u64>,
    consent_revoke: Option<u64>,
    /// The latest number of consents in force, for each provider and service.
    in_force: BTreeMap<(&'a str, &'a str), u64>,
}

/// `records` are in the order of time for each provider and service.
fn group<'a>(by: &str, records: &[&'a Record]) -> BTreeMap<String, Group<'a>> {
    let mut groups = BTreeMap::<_, Group<'a>>::new();
    for record in records {
        if let Some(key) = group_key(by, record, None) {
            let group = groups.entry(key).or_default();
            if let Some(consents) = record.consents {
                *group.consent_new.get_or_insert(0) += consents.new;
                *group.consent_revoke.get_or_insert(0) += consents.revoked;
                let pair = (record.provider, record.service.as_str());
                group.in_force.insert(pair, consents.in_force);
            }
        }
        for call in &record.calls {
            let key = group_key(by, record, Some(call)).unwrap();
            groups.entry(key).or_default().calls.push(call);
        }
    }
    groups
}

fn assert_report_matches(found: &Value, by: &str, records: &[&Record]) {
    let groups = group(by, records);
    assert_eq!(list(found).len(), groups.len(), "by {by}");
    for row in list(found) {
        let group = &groups[text(&row["key"])];
        let calls = &group.calls;
        let successes = calls.iter().filter(|call| call.succeeded).count();
        let consent_own = group
            .in_force
            .values()
            .copied()
            .reduce(|sum, level| sum + level);
        for (name, expected) in [
            ("calls", json!(calls.len())),
            ("success_api_cnt", json!(successes)),
            ("consent_new", json!(group.consent_new)),
            ("consent_revoke", json!(group.consent_revoke)),
            ("consent_own", json!(consent_own)),
        ] {
            assert_eq!(row[name], expected, "by {by}: {name} in {row}");
        }

        let times: Vec<_> = calls.iter().map(|call| call.millis as f64).collect();
        let count = times.len() as f64;
        let mean = times.iter().sum::<f64>() / count;
        let variance = times.iter().map(|time| (time - mean).powi(2)).sum::<f64>() / count;
        for (name, expected) in [("rsp_avg", mean), ("rsp_stdev", variance.sqrt())] {
            match row[name].as_f64() {
                Some(given) => assert!(
                    (given - expected).abs() < 1e-6,
                    "by {by}: {name} is not {expected} in {row}"
                ),
                None => assert!(
                    records[0].side == "provider" || calls.is_empty(),
                    "by {by}: no {name} in {row}"
                ),
            }
        }
    }
}

/// The sum of the gaps between the sides' records of one provider, service and type.
fn difference(records: &[&Record]) -> u64 {
    let mut sum = 0;
    for day in 0..7 {
        let find = |side| {
            records
                .iter()
                .find(|record| record.side == side && record.day == day)
        };
        let mydata = find("mydata");
        let provider = find("provider");

        let mydata_counts = mydata.map(|record| record.counts()).unwrap_or_default();
        let provider_counts = provider.map(|record| record.counts()).unwrap_or_default();
        let names: BTreeSet<_> = mydata_counts.keys().chain(provider_counts.keys()).collect();
        for name in names {
            let mydata_count = mydata_counts.get(name).copied().unwrap_or(0);
            let provider_count = provider_counts.get(name).copied().unwrap_or(0);
            sum += mydata_count.abs_diff(provider_count);
        }

        // Consents in force are compared only if both sides give them.
        let mydata_consents = mydata.and_then(|record| record.consents);
        let provider_consents = provider.and_then(|record| record.consents);
        if let (Some(mydata), Some(provider)) = (mydata_consents, provider_consents) {
            sum += mydata.in_force.abs_diff(provider.in_force);
        }
    }
    sum
}

fn assert_reconciliation_matches(found: &Value, records: &[Record], sent: &BTreeSet<ReportKey>) {
    let mut pairs = BTreeMap::<_, Vec<_>>::new();
    for record in records {
        let pair = (record.report_key("mydata"), record.report_key("provider"));
        pairs.entry(pair).or_default().push(record);
    }
    let mut matched = 0;
    let mut one_sided = 0;
    let mut mismatches = Vec::new();
    for ((mydata, provider), records) in pairs {
        let gap = difference(&records);
        if !sent.contains(&mydata) || !sent.contains(&provider) {
            one_sided += 1;
        } else if gap == 0 {
            matched += 1;
        } else {
            mismatches.push(json!([provider.subject, mydata.subject, mydata.kind, gap]));
        }
    }

    assert_eq!(found["matched_count"], matched);
    assert_eq!(found["one_sided_count"], one_sided);
    assert_eq!(found["mismatched_count"], mismatches.len());
    let listed = pick_each(
        &found["mismatches"],
        &["provider_org_code", "client_id", "type", "difference"],
    );
    for mismatch in &mismatches {
        assert!(
            list(&listed).contains(mismatch),
            "{listed} lacks {mismatch}"
        );
    }
    let largest_first = |mismatch: &Value| std::cmp::Reverse(mismatch["difference"].as_u64());
    assert!(list(&found["mismatches"]).is_sorted_by_key(largest_first));
}

#[tokio::test]
async fn reports_and_reconciliation_agree_with_a_plain_calculation() {
    let portal = TestPortal::start().await;
    let mut senders = Vec::new();
    let mut services = Vec::new();
    for (code, industry) in PROVIDERS {
        let provider = with(org(code, "01"), json!({ "industry": industry }));
        let client = portal.join(provider).await;
        senders.push(Sender {
            side: "provider",
            subject: code.to_owned(),
            client,
        });
    }
    for (code, names) in [("ZMONE00000", &["하나", "둘"][..]), ("ZMTWO00000", &["셋"])] {
        let operator = portal.join(org(code, "03")).await;
        for name in names {
            let client_id = portal.service(code, name).await;
            services.push(Service {
                operator: code,
                client_id: client_id.clone(),
            });
            senders.push(Sender {
                side: "mydata",
                subject: client_id,
                client: operator.clone(),
            });
        }
    }

    // Send most of the reports of eight random weeks, and check each week's reconciliation.
    let rng = &mut StdRng::seed_from_u64(20_210_912);
    let mut reported = Vec::new();
    let last_week: Week = WEEK.parse().unwrap();
    let weeks: Vec<_> = (-7..=0).map(|offset| last_week.plus(offset)).collect();
    for week in weeks.iter().copied() {
        let mut records = random_week(rng, week, &services);
        let mut sent = BTreeSet::new();
        for sender in &senders {
            for kind in KINDS {
                if rng.random_bool(0.85) {
                    let key = ReportKey {
                        side: sender.side,
                        subject: sender.subject.clone(),
                        kind,
                    };
                    let body = report_body(&records, week, &key);
                    send(&sender.client, &body).await.assert_ok();
                    sent.insert(key);
                }
            }
        }
        records.retain(|record| sent.contains(&record.report_key(record.side)));

        let path = format!("/statistics/weeks/{week}/pairs");
        let found = portal.get(&path).await.assert_ok();
        assert_reconciliation_matches(&found, &records, &sent);
        reported.extend(records);

        // So that a range has some weeks with stored totals, and some without.
        if week == weeks[4] {
            let statistics = &portal.server.portal.statistics;
            statistics.store_week_totals().await.unwrap();
        }
    }

    // Check reports with random ranges and filters.
    for by in GROUPINGS.repeat(QUERIES_PER_GROUPING) {
        let side = *["mydata", "provider"].choose(rng).unwrap();
        let first = rng.random_range(0..weeks.len());
        let from = weeks[first];
        let to = *weeks[first..].choose(rng).unwrap();
        let kind = *KINDS.choose(rng).unwrap();
        let (provider, _) = *PROVIDERS.choose(rng).unwrap();
        let service = &services.choose(rng).unwrap().client_id;

        let mut path = format!("/statistics/report?by={by}&side={side}&from={from}&to={to}");
        let mut records: Vec<_> = reported.iter().collect();
        records.retain(|record| record.side == side && (from..=to).contains(&record.week));
        if rng.random_bool(0.3) {
            path += &format!("&type={kind}");
            records.retain(|record| record.kind == kind);
        }
        if rng.random_bool(0.3) {
            path += &format!("&provider_org_code={provider}");
            records.retain(|record| record.provider == provider);
        }
        if rng.random_bool(0.3) {
            path += &format!("&client_id={service}");
            records.retain(|record| record.service == *service);
        }

        let found = portal.get(&path).await.assert_ok();
        assert_report_matches(&found, by, &records);
    }
}
