//! Reports and reconciliation against a plain calculation from single calls.

use std::collections::{BTreeMap, BTreeSet};

use mydata_portal::standard::Week;
use rand::prelude::*;

use super::fixture::*;
use super::model::*;
use crate::support::*;

const PROVIDERS: [(&str, &str); 3] = [
    ("A1ONE00000", "bank"),
    ("A1TWO00000", "bank"),
    ("D1ONE00000", "card"),
];
const KINDS: [&str; 2] = ["1", "2"];

/// Both sides' records of a week. They mostly agree.
fn invent(dice: &mut StdRng, week: Week, services: &[(&'static str, String)]) -> Vec<Record> {
    let mut records = Vec::new();
    for ((provider, _), (operator, service)) in PROVIDERS
        .iter()
        .flat_map(|it| services.iter().map(move |other| (it, other)))
    {
        for (kind, day) in KINDS
            .into_iter()
            .flat_map(|kind| (0..7).map(move |day| (kind, day)))
        {
            let consents = |dice: &mut StdRng| {
                (kind == "2").then(|| [9, 9, 999].map(|most| dice.random_range(0..most)))
            };
            let (service, calls) = (service.clone(), random_calls(dice));
            let ours = Record {
                side: "mydata",
                kind,
                week,
                day,
                provider,
                operator,
                service,
                consents: consents(dice),
                calls,
            };
            let theirs = Record {
                side: "provider",
                ..ours.clone()
            };
            records.extend(match dice.random_range(0..50) {
                0 => vec![ours],
                1 => vec![theirs],
                2 => vec![
                    ours,
                    Record {
                        calls: random_calls(dice),
                        ..theirs
                    },
                ],
                3 => vec![
                    ours,
                    Record {
                        consents: consents(dice),
                        ..theirs
                    },
                ],
                4..20 => vec![],
                _ => vec![ours, theirs],
            });
        }
    }
    records
}

fn group(by: &str, record: &Record, call: Option<&OneCall>) -> Option<String> {
    Some(match by {
        "provider" => record.provider.into(),
        "operator" => record.operator.into(),
        "service" => record.service.clone(),
        "industry" => PROVIDERS
            .iter()
            .find(|(code, _)| *code == record.provider)?
            .1
            .into(),
        "day" => record.week.day(record.day).to_string(),
        "week" => record.week.to_string(),
        "api" => call?.api.into(),
        _ => call?.slot.into(),
    })
}

/// `records` are in the order of time within each pair.
fn check_report(found: &Value, by: &str, records: &[&Record]) {
    let (mut calls, mut consents) = (
        BTreeMap::<_, Vec<&OneCall>>::new(),
        BTreeMap::<_, Vec<_>>::new(),
    );
    for record in records {
        if let Some(key) = group(by, record, None) {
            calls.entry(key.clone()).or_default();
            consents.entry(key).or_default().extend(
                record
                    .consents
                    .map(|it| ((record.provider, &record.service), it)),
            );
        }
        record.calls.iter().for_each(|call| {
            calls
                .entry(group(by, record, Some(call)).unwrap())
                .or_default()
                .push(call)
        });
    }
    assert_eq!(list(found).len(), calls.len(), "by {by}");
    for row in list(found) {
        let (calls, consents) = (
            &calls[text(&row["key"])],
            consents.remove(text(&row["key"])).unwrap_or_default(),
        );
        let [new, revoked] =
            [0, 1].map(|at| consents.iter().map(|(_, it)| it[at]).reduce(|a, b| a + b));
        let last_levels: BTreeMap<_, _> = consents.iter().map(|(pair, it)| (pair, it[2])).collect();
        let (own, successes) = (
            last_levels.into_values().reduce(|a, b| a + b),
            calls.iter().filter(|it| it.succeeded).count(),
        );
        let counts = pick(
            row,
            "calls success_api_cnt consent_new consent_revoke consent_own",
        );
        assert_eq!(
            counts,
            json!([calls.len(), successes, new, revoked, own]),
            "by {by}: {row}"
        );

        let average = |of: &dyn Fn(f64) -> f64| {
            calls.iter().map(|it| of(it.millis as f64)).sum::<f64>() / calls.len() as f64
        };
        let mean = average(&|millis| millis);
        for (name, expected) in [
            ("rsp_avg", mean),
            (
                "rsp_stdev",
                average(&|millis| (millis - mean).powi(2)).sqrt(),
            ),
        ] {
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

/// The sum of the gaps between the sides' records of one pair and type.
fn difference(records: &[&Record]) -> u64 {
    let of_day = |day| {
        let sides = ["mydata", "provider"]
            .map(|side| records.iter().find(|it| (it.side, it.day) == (side, day)));
        let [ours, theirs] = sides.map(|record| record.map(|it| it.counts()).unwrap_or_default());
        let names: BTreeSet<_> = ours.keys().chain(theirs.keys()).collect();
        let gap = |name| {
            ours.get(name)
                .unwrap_or(&0)
                .abs_diff(*theirs.get(name).unwrap_or(&0))
        };
        let [our_level, their_level] = sides.map(|record| Some(record?.consents?[2]));
        names.into_iter().map(gap).sum::<u64>()
            + our_level.zip(their_level).map_or(0, |(a, b)| a.abs_diff(b))
    };
    (0..7).map(of_day).sum()
}

fn check_reconciliation(found: &Value, records: &[Record], sent: &BTreeSet<(&str, String, &str)>) {
    let mut pairs = BTreeMap::<_, Vec<_>>::new();
    records.iter().for_each(|it| {
        pairs
            .entry((it.provider, &it.service, it.kind))
            .or_default()
            .push(it)
    });
    let (mut counts, mut mismatches) = ([0; 2], Vec::new());
    for ((provider, service, kind), records) in pairs {
        let both = sent.contains(&("mydata", service.clone(), kind))
            && sent.contains(&("provider", provider.into(), kind));
        match difference(&records) {
            _ if !both => counts[1] += 1,
            0 => counts[0] += 1,
            gap => mismatches.push(json!([provider, service, kind, gap])),
        }
    }
    assert_eq!(
        pick(found, "matched_count one_sided_count mismatched_count"),
        json!([counts[0], counts[1], mismatches.len()])
    );
    let listed = pick_each(
        &found["mismatches"],
        "provider_org_code client_id type difference",
    );
    assert!(
        mismatches.iter().all(|it| list(&listed).contains(it)),
        "{listed} is not {mismatches:?}"
    );
    assert!(list(&listed).is_sorted_by_key(|it| std::cmp::Reverse(it[3].as_u64())));
}

#[tokio::test]
async fn reports_and_reconciliation_agree_with_a_plain_calculation() {
    let portal = TestPortal::start().await;
    let (mut senders, mut services) = (Vec::new(), Vec::new());
    for (code, industry) in PROVIDERS {
        senders.push((
            "provider",
            code.to_owned(),
            portal
                .join(with(org(code, "01"), json!({ "industry": industry })))
                .await,
        ));
    }
    for (code, names) in [("ZMONE00000", &["하나", "둘"][..]), ("ZMTWO00000", &["셋"])] {
        let operator = portal.join(org(code, "03")).await;
        for name in names {
            let service = portal.service(code, name).await;
            services.push((code, service.clone()));
            senders.push(("mydata", service, operator.clone()));
        }
    }

    let (dice, mut all) = (&mut StdRng::seed_from_u64(20_210_912), Vec::new());
    let weeks: Vec<_> = (-7..=0)
        .map(|back| WEEK.parse::<Week>().unwrap().plus(back))
        .collect();
    for week in weeks.iter().copied() {
        let (mut records, mut sent) = (invent(dice, week, &services), BTreeSet::new());
        for ((side, subject, client), kind) in
            senders.iter().flat_map(|it| KINDS.map(|kind| (it, kind)))
        {
            if dice.random_bool(0.85) {
                send(client, &body(&records, side, subject, week, kind))
                    .await
                    .assert_ok();
                sent.insert((*side, subject.clone(), kind));
            }
        }
        records.retain(|it| sent.contains(&(it.side, it.subject(it.side).into(), it.kind)));
        check_reconciliation(
            &portal
                .get(&format!("/statistics/weeks/{week}/pairs"))
                .await
                .assert_ok(),
            &records,
            &sent,
        );
        all.extend(records);
    }

    for by in [
        "provider", "operator", "service", "industry", "api", "day", "slot", "week",
    ]
    .repeat(12)
    {
        let (side, first) = (
            *["mydata", "provider"].choose(dice).unwrap(),
            dice.random_range(0..weeks.len()),
        );
        let (from, to) = (weeks[first], *weeks[first..].choose(dice).unwrap());
        let choices = [
            *KINDS.choose(dice).unwrap(),
            PROVIDERS.choose(dice).unwrap().0,
            &services.choose(dice).unwrap().1,
        ];
        let filters = choices.map(|choice| dice.random_bool(0.3).then_some(choice));
        let named = ["type", "provider_org_code", "client_id"]
            .into_iter()
            .zip(filters);
        let query: String = named
            .filter_map(|(name, value)| Some(format!("&{name}={}", value?)))
            .collect();
        let found = portal
            .get(&format!(
                "/statistics/report?by={by}&side={side}&from={from}&to={to}{query}"
            ))
            .await
            .assert_ok();
        let is_wanted = |it: &&Record| {
            let passes = filters
                .iter()
                .zip([it.kind, it.provider, &it.service])
                .all(|(only, own)| only.is_none_or(|only| only == own));
            it.side == side && (from..=to).contains(&it.week) && passes
        };
        check_report(
            &found,
            by,
            &all.iter().filter(is_wanted).collect::<Vec<_>>(),
        );
    }
}
