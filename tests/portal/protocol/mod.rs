//! 지원-001 to 006 on the wire.

mod callers;
mod certificate_subjects;
mod common_checks;
mod compatibility;
mod deviations;
mod documents;
mod exactness;
mod exports;
mod fuzz;
mod reports;
mod rights;
mod sync;
mod tokens;
mod views;

pub(crate) use exactness::{assert_delta_sync_is_exact, random_change};

use crate::support::*;

/// A portal with both sides of a report: an operator with one service, and a bank.
pub(crate) struct OperatorAndBank {
    pub portal: TestPortal,
    pub operator: Client,
    pub bank: Client,
    /// The `client_id` of the operator's service.
    pub service: String,
}

impl OperatorAndBank {
    pub(crate) async fn with(flags: &[&str]) -> Self {
        let portal = TestPortal::with(flags).await;
        let operator = portal.join(operator()).await;
        let bank = portal.join(bank()).await;
        let service = portal.service(OPERATOR, "모아").await;
        Self {
            portal,
            operator,
            bank,
            service,
        }
    }

    pub(crate) fn mydata(&self) -> Value {
        mydata_report(&self.service, BANK)
    }

    pub(crate) fn provider(&self) -> Value {
        provider_report(BANK, OPERATOR, &self.service)
    }

    /// The slots that are stored for the week.
    pub(crate) async fn slots(&self) -> Vec<Value> {
        let path = format!("/statistics/weeks/{WEEK}/slots?format=json");
        let slots = self.portal.get(&path).await.assert_ok();
        list(&slots).to_vec()
    }
}

/// `body` with the value at a JSON pointer replaced or added.
fn set(mut body: Value, pointer: &str, value: Value) -> Value {
    let (parent, name) = pointer.rsplit_once('/').unwrap();
    match body.pointer_mut(parent).unwrap() {
        Value::Array(items) => items[name.parse::<usize>().unwrap()] = value,
        object => object[name] = value,
    }
    body
}

/// `body` without the value at a JSON pointer.
fn unset(mut body: Value, pointer: &str) -> Value {
    let (parent, name) = pointer.rsplit_once('/').unwrap();
    match body.pointer_mut(parent).unwrap() {
        Value::Array(items) => {
            items.remove(name.parse().unwrap());
        }
        object => {
            object.as_object_mut().unwrap().shift_remove(name).unwrap();
        }
    }
    body
}

/// Pointers into [`mydata_report`].
const COUNTERPART: &str = "/stat_date_list/2/org_list/0";
const API: &str = "/stat_date_list/2/org_list/0/api_type_list/0";
const SLOT: &str = "/stat_date_list/2/org_list/0/api_type_list/0/tm_slot_list/1";
