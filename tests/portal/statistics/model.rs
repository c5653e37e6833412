//! Random weeks, kept as plain lists of single calls, and the bodies that report them.

use std::collections::{BTreeMap, BTreeSet};

use mydata_portal::standard::Week;
use rand::prelude::*;

use crate::support::*;

/// One provider and service on one day, as one side saw it.
#[derive(Clone, Debug)]
pub struct Record {
    pub side: &'static str,
    pub kind: &'static str,
    pub week: Week,
    pub day: u8,
    pub provider: &'static str,
    pub operator: &'static str,
    pub service: String,
    /// New, revoked and in force.
    pub consents: Option<[u64; 3]>,
    pub calls: Vec<OneCall>,
}

#[derive(Clone, Copy, Debug)]
pub struct OneCall {
    pub api: &'static str,
    pub slot: &'static str,
    pub succeeded: bool,
    pub millis: u64,
}

/// Each slot's calls lie in pairs around its mean, so that its deviation is a whole number too.
pub fn random_calls(dice: &mut StdRng) -> Vec<OneCall> {
    let mut calls = Vec::new();
    for (api, slot) in [
        ("BA01", "00"),
        ("BA01", "01"),
        ("CM01", "00"),
        ("CM01", "01"),
        ("CD01", "01"),
    ] {
        let (mean, spread) = (dice.random_range(100..900), dice.random_range(0..100));
        for millis in [mean - spread, mean + spread].repeat(dice.random_range(0..4)) {
            calls.push(OneCall {
                api,
                slot,
                succeeded: dice.random_bool(0.8),
                millis,
            });
        }
    }
    calls
}

impl Record {
    /// Whose report it belongs in: a service's or a provider's.
    pub fn subject(&self, side: &str) -> &str {
        if side == "mydata" {
            &self.service
        } else {
            self.provider
        }
    }

    /// The counts that reconciliation compares, but for the level.
    pub fn counts(&self) -> BTreeMap<String, u64> {
        let mut counts = BTreeMap::new();
        for call in &self.calls {
            *counts
                .entry(format!("{} {} {}", call.api, call.slot, call.succeeded))
                .or_default() += 1;
        }
        counts.extend(
            self.consents
                .iter()
                .flat_map(|it| [("new".into(), it[0]), ("revoked".into(), it[1])]),
        );
        counts
    }

    fn slot(&self, api: &str, slot: &str) -> Option<Value> {
        let calls: Vec<_> = self
            .calls
            .iter()
            .filter(|call| (call.api, call.slot) == (api, slot))
            .collect();
        let (total, successes) = (
            calls.iter().map(|it| it.millis).sum::<u64>(),
            calls.iter().filter(|it| it.succeeded).count(),
        );
        let mean = total.checked_div(calls.len() as u64)?;
        let counts = json!({ "tm_slot": slot, "success_api_cnt": successes, "fail_api_cnt": calls.len() - successes });
        let times = json!({ "rsp_avg": mean, "rsp_total": total, "rsp_stdev": calls[0].millis.abs_diff(mean) });
        Some(if self.side == "mydata" {
            with(counts, times)
        } else {
            counts
        })
    }

    fn counterpart(&self) -> Value {
        let api = |api| {
            let slots = ["00", "01"]
                .into_iter()
                .filter_map(|slot| self.slot(api, slot));
            with(json!({ "api_type": api }), counted("tm_slot", slots))
        };
        let apis: BTreeSet<_> = self.calls.iter().map(|call| call.api).collect();
        let name = match self.side {
            "mydata" => json!({ "org_code": self.provider }),
            _ => json!({ "org_code": self.operator, "client_id": self.service }),
        };
        let consents = |[new, revoke, own]: [u64; 3]| json!({ "consent_new": new, "consent_revoke": revoke, "consent_own": own });
        with(
            with(name, self.consents.map_or(json!({}), consents)),
            counted("api_type", apis.into_iter().rev().map(api)),
        )
    }
}

fn counted(name: &str, items: impl Iterator<Item = Value>) -> Value {
    let items: Vec<_> = items.collect();
    json!({ format!("{name}_cnt"): items.len(), format!("{name}_list"): items })
}

/// The body of one report, from those of `records` that belong in it.
pub fn body(records: &[Record], side: &str, subject: &str, week: Week, kind: &str) -> Value {
    let (key, list) = if side == "mydata" {
        ("client_id", "org")
    } else {
        ("org_code", "mydata_svc")
    };
    let day = |day| {
        let own = records.iter().filter(|it| {
            (it.side, it.subject(side), it.week, it.kind, it.day)
                == (side, subject, week, kind, day)
        });
        with(
            json!({ "stat_date": week.day(day) }),
            counted(list, own.map(Record::counterpart)),
        )
    };
    with(
        json!({ key: subject, "type": kind, "inquiry_date": week }),
        counted("stat_date", (0..7).rev().map(day)),
    )
}
