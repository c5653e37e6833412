//! The results of `stats`, for people.

use std::collections::HashSet;

use anyhow::Result;

use crate::cli::output::{escaped, line, note};
use crate::cli::table::Table;
use crate::statistics::{
    LedgerEntry, LedgerState, PairDetail, PairResult, Reconciliation, RefusedAttempt, ReportRow,
    Validation,
};

pub(super) fn ledger(entries: &[LedgerEntry]) -> Result<()> {
    Table::new(entries)
        .column("side", |entry| entry.side)
        .column("org_code", |entry| entry.org_code)
        .column("org_name", |entry| &entry.org_name)
        .column("service_name", |entry| &entry.service_name)
        .column("type", |entry| entry.kind)
        .column("state", |entry| entry.state)
        .column("received_at", |entry| {
            Some(entry.current.as_ref()?.received_at)
        })
        .column("tran_id", |entry| Some(&entry.current.as_ref()?.tran_id))
        .column("version", |entry| Some(entry.current.as_ref()?.version))
        .column("success_api_cnt", |entry| {
            Some(entry.current.as_ref()?.success_api_cnt)
        })
        .column("fail_api_cnt", |entry| {
            Some(entry.current.as_ref()?.fail_api_cnt)
        })
        .column("deviation_count", |entry| {
            Some(entry.current.as_ref()?.deviation_count)
        })
        .column("times_chased", |entry| entry.times_chased)
        .print()?;
    refusals(entries)?;

    let mut totals = Vec::new();
    for &state in LedgerState::ALL {
        let count = entries.iter().filter(|entry| entry.state == state).count();
        totals.push(format!("{count} {state}"));
    }
    line(totals.join(", "))
}

/// An attempt that did not say which report it was is listed under several entries, and is printed once.
fn refusals(entries: &[LedgerEntry]) -> Result<()> {
    let mut printed = HashSet::new();
    for entry in entries {
        for RefusedAttempt {
            at,
            tran_id,
            rsp_code,
            cause,
        } in &entry.refusals
        {
            let attempt = format!("at {at} ({tran_id}): {rsp_code} {cause}");
            if printed.insert(attempt.clone()) {
                line(format_args!(
                    "refused: {} {}",
                    entry.org_code,
                    escaped(&attempt)
                ))?;
            }
        }
    }
    Ok(())
}

fn pair_table(pairs: &[PairResult]) -> Table<'_, PairResult> {
    Table::new(pairs)
        .column("provider_org_code", |pair| pair.provider_org_code)
        .column("provider_name", |pair| &pair.provider_name)
        .column("client_id", |pair| &pair.client_id)
        .column("service_name", |pair| &pair.service_name)
        .column("type", |pair| pair.kind)
        .column("mydata_calls", |pair| pair.mydata_calls)
        .column("provider_calls", |pair| pair.provider_calls)
        .column("difference", |pair| pair.difference)
}

pub(super) fn reconciliation(found: &Reconciliation) -> Result<()> {
    if !found.mismatches.is_empty() {
        pair_table(&found.mismatches).print()?;
        note("Add --provider CODE --service CLIENT_ID to see a pair's slots.");
    }
    let mut totals = format!(
        "{} matched, {} within tolerance, {} mismatched, {} one-sided",
        found.matched_count,
        found.within_tolerance_count,
        found.mismatched_count,
        found.one_sided_count
    );
    let listed = found.mismatches.len() as u64;
    if listed != found.mismatched_count {
        totals += &format!("; the largest {listed} are shown");
    }
    line(totals)
}

pub(super) fn pair_details(details: &[PairDetail]) -> Result<()> {
    let pairs: Vec<_> = details.iter().map(|detail| detail.pair.clone()).collect();
    pair_table(&pairs)
        .column("state", |pair| pair.state)
        .print()?;
    for detail in details {
        if detail.differences.is_empty() {
            continue;
        }
        line(format_args!("\ntype {}:", detail.pair.kind))?;
        Table::new(&detail.differences)
            .column("stat_date", |difference| difference.stat_date)
            .column("api_type", |difference| difference.api_type)
            .column("tm_slot", |difference| difference.tm_slot)
            .column("field", |difference| &difference.field)
            .column("mydata", |difference| difference.mydata)
            .column("provider", |difference| difference.provider)
            .column("within_tolerance", |difference| difference.within_tolerance)
            .column("api_name", |difference| difference.api_name())
            .print()?;
    }
    Ok(())
}

pub(super) fn report(rows: &[ReportRow]) -> Result<()> {
    Table::new(rows)
        .column("key", |row| &row.key)
        .column("name", |row| &row.name)
        .column("calls", |row| row.calls)
        .percent_column("success_rate", |row| row.success_rate)
        .column("consent_new", |row| row.consent_new)
        .column("consent_revoke", |row| row.consent_revoke)
        .column("consent_own", |row| row.consent_own)
        .column("rsp_avg", |row| row.rsp_avg)
        .column("rsp_stdev", |row| row.rsp_stdev)
        .print()
}

pub(super) fn validation(validation: &Validation) -> Result<()> {
    for problem in &validation.problems {
        line(format_args!("problem: {problem}"))?;
    }
    for deviation in &validation.deviations {
        let kind = deviation.kind;
        let description = kind.describe();
        line(format_args!(
            "deviation: {} {description} ({kind}, {}×)",
            deviation.path, deviation.count
        ))?;
    }
    line(format_args!(
        "{}: slots {}, problems {}, deviations {}",
        validation.side.api(),
        validation.slots,
        validation.problems.len(),
        validation.deviations.len()
    ))
}
