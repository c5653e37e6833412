//! What needs attention now.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::prelude::*;
use super::{pairs, trends};
use crate::calls::{Availability, CallState, ProviderStatus};
use crate::doctor::Finding;
use crate::registry::Snapshot;
use crate::statistics::{Key, Reconciliation, ReportRow};

/// The rows of each list.
const SHOWN: usize = 5;
const STRIPS: usize = 3;

#[derive(Template)]
#[template(path = "overview.html")]
struct OverviewPage<'a> {
    v: &'a Visit,
    registry: Arc<Snapshot>,
    week: Week,
    providers: usize,
    /// How many providers are in each state that any is in.
    states: Vec<(Availability, usize)>,
    not_up: Vec<(ProviderStatus, Strip)>,
    down: usize,
    /// Of this week and the one before, whose deadline may be the only one that has passed.
    missing: Vec<(Week, Key)>,
    reconciled: Option<Reconciliation>,
    failed_calls: i64,
    queued_calls: i64,
    weeks: Vec<ReportRow>,
    /// Too urgent for the list of findings.
    rollbacks: Vec<Finding>,
    /// By kind.
    findings: Vec<(&'static str, Vec<Finding>)>,
}

impl OverviewPage<'_> {
    fn any_is_up(&self) -> bool {
        self.states
            .iter()
            .any(|(state, _)| *state == Availability::Up)
    }
}

#[handler]
pub async fn show(v: Signed<Read>) -> Reply {
    let (portal, week) = (&v.portal, v.portal.latest_week());
    let mut statuses = portal.calls.statuses().await?;
    statuses.sort_by_key(|status| (!status.in_outage, status.since));
    let count = |state: &Availability| {
        (
            *state,
            statuses
                .iter()
                .filter(|status| status.availability == *state)
                .count(),
        )
    };
    let is_amiss = |status: &&ProviderStatus| {
        !matches!(
            status.availability,
            Availability::Up | Availability::Unknown
        )
    };
    let mut not_up = Vec::new();
    for status in statuses.iter().filter(is_amiss).take(STRIPS) {
        not_up.push((status.clone(), Strip::of(&v, status.org_code).await?));
    }
    let mut missing = Vec::new();
    for week in [week, week.plus(-1)] {
        missing.extend(
            portal
                .statistics
                .missing(week, None)
                .await?
                .into_iter()
                .map(|key| (week, key)),
        );
    }
    let counts = portal.calls.queue_counts().await?;
    let calls = |wanted| {
        counts
            .iter()
            .find(|(state, _)| *state == wanted)
            .map_or(0, |(_, count)| *count)
    };
    let mut findings = BTreeMap::<_, Vec<_>>::new();
    let mut rollbacks = Vec::new();
    for finding in portal.doctor().await? {
        match finding.kind.as_str() {
            "failed_calls" => {}
            "rollback" => rollbacks.push(finding),
            kind => findings.entry(heading(&v, kind)).or_default().push(finding),
        }
    }
    render(OverviewPage {
        v: &v,
        registry: portal.registry.snapshot().await?,
        week,
        providers: statuses.len(),
        states: Availability::ALL
            .iter()
            .map(count)
            .filter(|(_, count)| *count > 0)
            .collect(),
        down: statuses.iter().filter(|status| status.in_outage).count(),
        not_up,
        missing,
        failed_calls: calls(CallState::Failed),
        queued_calls: calls(CallState::Queued),
        weeks: portal.statistics.report(&trends::by_week(week, 12)).await?,
        rollbacks,
        findings: findings.into_iter().collect(),
        reconciled: pairs::reconcile_if_quick(&v, week, SHOWN, None).await?,
    })
}

fn heading(v: &Visit, kind: &str) -> &'static str {
    match kind {
        "no_credentials" => v.t("자격증명 미발급", "No credentials"),
        "no_ip_list" => v.t("IP 목록 없음", "No calling addresses"),
        "no_serial_num" => v.t("인증서 시리얼넘버 없음", "No certificate serial number"),
        "no_domain" => v.t("API 도메인 없음", "No API domain"),
        "no_service" => v.t("서비스 미등록", "No service"),
        "no_np_time" => v.t(
            "정기적 전송 시간대 없음",
            "No hours for scheduled transfers",
        ),
        "portal_entry" => v.t("종합포털의 IP 목록 없음", "The portal lists no addresses"),
        "pds_callback" => v.t("PDS Callback URL 미설정", "PDS has no callback"),
        "old_secret" => v.t("1년이 지난 Secret", "Secrets over a year old"),
        "certificate_expiry" => v.t("인증서 만료", "Certificates that expire"),
        "certificate_files" => v.t(
            "반영되지 않은 인증서 파일",
            "Certificate files that are not in use",
        ),
        "outbound_certificate" => v.t(
            "종합포털 인증서에 clientAuth 없음",
            "The portal's certificate lacks clientAuth",
        ),
        "revocation_list" => v.t("인증서 폐기 목록", "Revocation lists"),
        "disk_space" => v.t("디스크 공간 부족", "The disk is short of space"),
        "database_setting" => v.t(
            "안전하지 않은 데이터베이스 설정",
            "Unsafe database settings",
        ),
        "key_expiry" => v.t("관리 키 만료", "Admin keys that expire"),
        _ => v.t("기타", "Other"),
    }
}
