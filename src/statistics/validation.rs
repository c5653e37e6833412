//! `stats validate`: checking a report offline, with the rules that need no registry.

use poem_openapi::Object;

use super::Side;
use super::reading::{Report, read};
use super::refusals::ReportHead;
use crate::standard::wire::{Problem, Rules};
use crate::standard::{Day, Deviation};

/// What the portal would say of a report, as far as that does not depend on its registry.
#[derive(Clone, Debug, Object)]
pub struct Validation {
    pub valid: bool,
    pub side: Side,
    pub slots: u64,
    pub problems: Vec<Problem>,
    pub deviations: Vec<Deviation>,
}

/// Checks a report offline. If `side` is not given, it is guessed from the body.
pub fn validate(body: &[u8], side: Option<Side>, strict: bool, today: Day) -> Validation {
    let side = side.unwrap_or_else(|| guess_side(body));
    let reading = read(side, body, Rules::REQUEST, today);
    Validation {
        valid: reading.problems.is_empty() && reading.deviations.refuse_if(strict).is_ok(),
        side,
        slots: reading.message.as_ref().map_or(0, count_slots),
        problems: reading.problems,
        deviations: reading.deviations.iter().cloned().collect(),
    }
}

/// Only 지원-004 has a `client_id` of its own and an `org_list`, and only 지원-005 a `mydata_svc_list`.
fn guess_side(body: &[u8]) -> Side {
    let mentions = |name: &[u8]| body.windows(name.len()).any(|window| window == name);
    if mentions(b"\"mydata_svc_list\"") {
        return Side::Provider;
    }
    if ReportHead::peek(body).client_id.is_some() || mentions(b"\"org_list\"") {
        return Side::Mydata;
    }
    Side::Provider
}

fn count_slots(report: &Report) -> u64 {
    let counterparts = report.counterparts.values();
    let days = counterparts.flat_map(|counterpart| &counterpart.days);
    days.map(|(_, figures)| figures.slot_count).sum()
}
