//! Random weeks, kept as plain lists of single calls, and the bodies that report them.

use std::collections::{BTreeMap, BTreeSet};

use mydata_portal::standard::Week;
use rand::prelude::*;

use crate::support::*;

/// One provider and service on one day, as one side saw it.
#[derive(Clone, Debug)]
pub(super) struct Record {
    pub side: &'static str,
    /// The report's `type`.
    pub kind: &'static str,
    pub week: Week,
    pub day: u8,
    pub provider: &'static str,
    pub operator: &'static str,
    pub service: String,
    pub consents: Option<Consents>,
    pub calls: Vec<ApiCall>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Consents {
    pub new: u64,
    pub revoked: u64,
    pub in_force: u64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct ApiCall {
    pub api: &'static str,
    pub slot: &'static str,
    pub succeeded: bool,
    pub millis: u64,
}

/// Each slot's calls lie in pairs around its mean, so that its deviation is a whole number too.
pub(super) fn random_calls(rng: &mut StdRng) -> Vec<ApiCall> {
    let mut calls = Vec::new();
    for (api, slot) in [
        ("BA01", "00"),
        ("BA01", "01"),
        ("CM01", "00"),
        ("CM01", "01"),
        ("CD01", "01"),
    ] {
        let mean = rng.random_range(100..900);
        let spread = rng.random_range(0..100);
        let pairs = rng.random_range(0..4);
        for millis in [mean - spread, mean + spread].repeat(pairs) {
            calls.push(ApiCall {
                api,
                slot,
                succeeded: rng.random_bool(0.8),
                millis,
            });
        }
    }
    calls
}

impl Record {
    /// The report of `side` that covers this record's provider, service and type.
    pub(super) fn report_key(&self, side: &'static str) -> ReportKey {
        let subject = match side {
            "mydata" => &self.service,
            _ => self.provider,
        };
        ReportKey {
            side,
            subject: subject.to_owned(),
            kind: self.kind,
        }
    }

    /// The counts that reconciliation compares, except for the consents in force.
    pub(super) fn counts(&self) -> BTreeMap<String, u64> {
        let mut counts = BTreeMap::new();
        for call in &self.calls {
            let name = format!("{} {} {}", call.api, call.slot, call.succeeded);
            *counts.entry(name).or_default() += 1;
        }
        if let Some(consents) = self.consents {
            counts.insert("new".into(), consents.new);
            counts.insert("revoked".into(), consents.revoked);
        }
        counts
    }

    /// An item of `tm_slot_list`, or `None` if the slot has no calls.
    fn slot_json(&self, api: &str, slot: &str) -> Option<Value> {
        let calls: Vec<_> = self
            .calls
            .iter()
            .filter(|call| call.api == api && call.slot == slot)
            .collect();
        if calls.is_empty() {
            return None;
        }
        let successes = calls.iter().filter(|call| call.succeeded).count();
        let mut item = json!({
            "tm_slot": slot,
            "success_api_cnt": successes,
            "fail_api_cnt": calls.len() - successes,
        });
        if self.side == "mydata" {
            let total: u64 = calls.iter().map(|call| call.millis).sum();
            let mean = total / calls.len() as u64;
            item["rsp_avg"] = json!(mean);
            item["rsp_total"] = json!(total);
            item["rsp_stdev"] = json!(calls[0].millis.abs_diff(mean));
        }
        Some(item)
    }

    /// An item of `api_type_list`.
    fn api_json(&self, api: &str) -> Value {
        let slots = ["00", "01"]
            .into_iter()
            .filter_map(|slot| self.slot_json(api, slot));
        with(json!({ "api_type": api }), counted_list("tm_slot", slots))
    }

    /// An item of `org_list` or `mydata_svc_list`.
    fn counterpart_json(&self) -> Value {
        let mut item = match self.side {
            "mydata" => json!({ "org_code": self.provider }),
            _ => json!({ "org_code": self.operator, "client_id": self.service }),
        };
        if let Some(consents) = self.consents {
            item["consent_new"] = json!(consents.new);
            item["consent_revoke"] = json!(consents.revoked);
            item["consent_own"] = json!(consents.in_force);
        }
        let apis: BTreeSet<_> = self.calls.iter().map(|call| call.api).collect();
        let apis = apis.into_iter().rev().map(|api| self.api_json(api));
        with(item, counted_list("api_type", apis))
    }
}

/// The fields `{stem}_cnt` and `{stem}_list`.
fn counted_list(stem: &str, items: impl Iterator<Item = Value>) -> Value {
    let items: Vec<_> = items.collect();
    json!({ format!("{stem}_cnt"): items.len(), format!("{stem}_list"): items })
}

/// Identifies one report within a week.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct ReportKey {
    pub side: &'static str,
    /// A service's `client_id` or a provider's code.
    pub subject: String,
    pub kind: &'static str,
}

/// The body of one report, from those of `records` that belong in it.
pub(super) fn report_body(records: &[Record], week: Week, key: &ReportKey) -> Value {
    let (subject_field, counterpart_stem) = match key.side {
        "mydata" => ("client_id", "org"),
        _ => ("org_code", "mydata_svc"),
    };
    let day_json = |day| {
        let counterparts = records
            .iter()
            .filter(|record| record.week == week && record.day == day)
            .filter(|record| record.report_key(record.side) == *key)
            .map(Record::counterpart_json);
        let date = json!({ "stat_date": week.day(day) });
        with(date, counted_list(counterpart_stem, counterparts))
    };
    let header = json!({ subject_field: key.subject, "type": key.kind, "inquiry_date": week });
    with(
        header,
        counted_list("stat_date", (0..7).rev().map(day_json)),
    )
}
