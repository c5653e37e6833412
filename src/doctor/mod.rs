//! `doctor`: what needs an administrator's attention.

mod certificates;
mod checklist;
mod expiries;
mod orgs;
mod people;
mod plans;
mod rollbacks;
mod storage;
mod syncs;

use std::time::Duration;

use anyhow::Result;
pub(crate) use checklist::Step;
pub(crate) use expiries::{Expiries, Expiry, ExpiryKind};
use poem_openapi::Object;
use poem_openapi::types::Example;

use crate::calls::{CallState, Gap};
use crate::customers::IdentityProviderOutage;
use crate::portal::Portal;
use crate::registry::Org;
use crate::standard::text::code_table;
use crate::standard::{OrgCode, Time, example};

/// How early an expiry is mentioned.
const NOTICE: Duration = Duration::from_secs(30 * 86_400);

code_table! {
    pub(crate) enum FindingKind {
        NoCredentials = "no_credentials" "자격증명 미발급",
        NoIpList = "no_ip_list" "IP 목록 없음",
        NoSerialNum = "no_serial_num" "인증서 시리얼넘버 없음",
        NoDomain = "no_domain" "API 도메인 없음",
        NoService = "no_service" "서비스 미등록",
        NoNpTime = "no_np_time" "정기적 전송 시간대 없음",
        PortalEntry = "portal_entry" "종합포털의 IP 목록 없음",
        PdsCallback = "pds_callback" "PDS Callback URL 미설정",
        OldSecret = "old_secret" "1년이 지난 Secret",
        CertificateExpiry = "certificate_expiry" "인증서 만료",
        CertificateFiles = "certificate_files" "반영되지 않은 인증서 파일",
        OutboundCertificate = "outbound_certificate" "종합포털 인증서에 clientAuth 없음",
        RevocationList = "revocation_list" "인증서 폐기 목록",
        DiskSpace = "disk_space" "디스크 공간 부족",
        DatabaseSetting = "database_setting" "안전하지 않은 데이터베이스 설정",
        KeyExpiry = "key_expiry" "관리 키 만료",
        FailedCalls = "failed_calls" "실패한 호출",
        Rollback = "rollback" "데이터베이스 되돌림",
        PortalFault = "portal_fault" "종합포털의 기관 접속 불가",
        WaitingRequests = "waiting_requests" "승인을 기다리는 요청",
        DelayedMail = "delayed_mail" "발송이 지연된 메일",
        FourEyes = "four_eyes" "2인 승인 미사용",
        NotSynced = "not_synced" "일주일 넘게 동기화하지 않은 기관",
        PlannedChange = "planned_change" "반영되지 않는 예약된 변경",
        IdentityProvider = "identity_provider" "본인확인 서비스 이용 불가",
    }
}

/// Something that needs attention, and what to do about it.
#[derive(Clone, Debug, Object)]
#[oai(example, skip_serializing_if_is_none)]
pub struct Finding {
    /// 점검 유형: A fixed word for scripts, such as `no_ip_list`.
    pub kind: String,
    pub org_code: Option<OrgCode>,
    /// 메시지
    pub message: String,
}

impl Example for Finding {
    fn example() -> Self {
        Self {
            kind: FindingKind::NoCredentials.to_string(),
            org_code: Some(example::PROVIDER),
            message: format!(
                "{} has no credentials; run org onboard, unless its managers collect them",
                example::PROVIDER_NAME
            ),
        }
    }
}

impl Finding {
    /// `None` for a kind that this release does not know.
    pub(crate) fn kind(&self) -> Option<FindingKind> {
        self.kind.parse().ok()
    }

    fn general(kind: FindingKind, message: impl Into<String>) -> Self {
        Self {
            kind: kind.to_string(),
            org_code: None,
            message: message.into(),
        }
    }

    /// `message` continues a sentence that starts with the organisation's name.
    fn about(org: &Org, kind: FindingKind, message: &str) -> Self {
        Self {
            kind: kind.to_string(),
            org_code: Some(org.org_code),
            message: format!("{} {message}", org.org_name),
        }
    }
}

/// A sentence about an expiry, if it is near or past.
fn expiry_warning(what: &str, at: Time, now: Time) -> Option<String> {
    let verb = if at <= now { "expired" } else { "expires" };
    (at < now + NOTICE).then(|| format!("{what} {verb} at {at}"))
}

fn portal_fault(fault: &Gap) -> Finding {
    let message = format!(
        "since {} the poll counts for nobody; check the portal's own certificate, network and DNS. At first {}",
        fault.started_at, fault.reason
    );
    Finding::general(FindingKind::PortalFault, message)
}

fn identity_provider_outage(outage: &IdentityProviderOutage) -> Finding {
    let IdentityProviderOutage { at, cause } = outage;
    let message = format!("a customer could not sign in at {at}, and none has since: {cause}");
    Finding::general(FindingKind::IdentityProvider, message)
}

impl Portal {
    pub async fn doctor(&self) -> Result<Vec<Finding>> {
        let now = self.store.now();
        let rollbacks = self.trail.unacknowledged_rollbacks().await?;
        let mut findings: Vec<_> = rollbacks.iter().map(rollbacks::finding).collect();
        if let Some(fault) = self.calls.current_fault().await? {
            findings.push(portal_fault(&fault));
        }
        if let Some(outage) = self.customers.identity_provider_outage() {
            findings.push(identity_provider_outage(&outage));
        }
        findings.extend(storage::examine(&self.store.db).await?);
        findings.extend(certificates::portal_findings(&self.identity.tls, now));
        findings.extend(self.expiring_keys(now).await?);
        if let Some(finding) = self.failed_calls().await? {
            findings.push(finding);
        }

        findings.extend(people::examine(self).await?);
        findings.extend(plans::examine(&self.plans).await?);

        let registry = self.registry.snapshot().await?;
        let expiries = Expiries::load(&self.identity, None).await?;

        for org in registry.active_orgs() {
            let credentials = expiries.credentials_of(org.org_code);
            findings.extend(orgs::examine(org, credentials, &registry, now));
            findings.extend(certificates::org_findings(org, &expiries, now));
        }
        for participant in self.spread.participants(&registry).await? {
            if let Some(credentials) = expiries.credentials_of(participant.org.org_code) {
                findings.extend(syncs::examine(&participant, credentials, now));
            }
        }
        Ok(findings)
    }

    async fn expiring_keys(&self, now: Time) -> Result<Vec<Finding>> {
        let mut findings = Vec::new();
        for key in self.identity.admin_keys().await? {
            if key.is_active()
                && let Some(at) = key.expires_at
                && let Some(message) =
                    expiry_warning(&format!("the admin key {}", key.name), at, now)
            {
                findings.push(Finding::general(FindingKind::KeyExpiry, message));
            }
        }
        Ok(findings)
    }

    async fn failed_calls(&self) -> Result<Option<Finding>> {
        let counts = self.calls.queue_counts().await?;
        let failed = counts
            .into_iter()
            .find(|(state, count)| *state == CallState::Failed && *count > 0);
        Ok(failed.map(|(_, count)| {
            let message = format!("{count} queued calls have failed; see call list --state failed");
            Finding::general(FindingKind::FailedCalls, message)
        }))
    }
}
