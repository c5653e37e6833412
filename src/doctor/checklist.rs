//! An organisation's way from its registration to its first report. Each step is read from what has really happened.

use anyhow::Result;
use entity::{outbound_token, report};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};

use super::orgs::is_called;
use crate::identity::{CredentialState, may_call};
use crate::portal::Portal;
use crate::registry::Org;
use crate::standard::Api;
use crate::standard::text::code_table;

code_table! {
    pub(crate) enum Step {
        Registered = "registered" "기관 등록",
        Identified = "identified" "인증서 시리얼넘버와 호출 IP 등록",
        Domain = "domain" "API 도메인 등록",
        Service = "service" "서비스 등록",
        Credentials = "credentials" "자격증명 수령",
        FirstToken = "first_token" "첫 접근토큰 발급 (지원-001)",
        Reached = "reached" "종합포털의 기관 서버 접속 (지원-101)",
        FirstReport = "first_report" "첫 통계 제출",
    }
}

impl Portal {
    /// The steps that apply to the organisation's type, each with whether it is done.
    pub(crate) async fn checklist(
        &self,
        org: &Org,
        credentials: Option<&CredentialState>,
    ) -> Result<Vec<(Step, bool)>> {
        let code = org.org_code;
        let db = self.store.db.read();
        let calls_portal = may_call(org, Api::Token);
        let mut steps = vec![(Step::Registered, true)];
        if calls_portal {
            let is_recognisable = org.serial_num.is_some() || org.private_line;
            steps.push((Step::Identified, is_recognisable && !org.ip_list.is_empty()));
        }
        if is_called(org) {
            steps.push((Step::Domain, org.domain.is_some()));
        }
        if org.reports_services() {
            let registry = self.registry.snapshot().await?;
            steps.push((Step::Service, registry.services_of(code).next().is_some()));
        }
        if calls_portal {
            steps.push((Step::Credentials, credentials.is_some()));
            steps.push((
                Step::FirstToken,
                credentials.is_some_and(|state| state.last_used_at.is_some()),
            ));
        }
        if is_called(org) {
            let token = outbound_token::Entity::find_by_id(code.as_str())
                .one(&db)
                .await?;
            steps.push((Step::Reached, token.is_some()));
        }
        if org.org_type.is_provider() || org.reports_services() {
            let own = report::Entity::find().filter(report::Column::OrgCode.eq(code.as_str()));
            steps.push((Step::FirstReport, own.one(&db).await?.is_some()));
        }
        Ok(steps)
    }
}
