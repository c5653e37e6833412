//! The operators' answers, arranged as a customer thinks of them: by service.
//!
//! Names come from the registry. What an operator has written is shown only if it has the form of a code, so that it can't
//! put a message, or the CI, on the page.

use crate::calls::{ConsentOutcome, GivenConsent, OperatorConsents};
use crate::http::html::prelude::*;
use crate::standard::{Industry, describe_scope};

const MAX_SCOPE_LENGTH: usize = 40;

#[derive(Default)]
pub(super) struct Overview {
    pub services: Vec<ReceivingService>,
    /// The names of the operators that may well hold consents.
    pub unanswered: Vec<String>,
    /// The names of those that have answered that they hold none.
    pub without_consents: Vec<String>,
}

/// A service with at least one consent.
pub(super) struct ReceivingService {
    /// `None` if the registry does not have it.
    pub name: Option<String>,
    pub operator: String,
    pub consents: Vec<GivenConsent>,
}

impl Overview {
    pub(super) fn of(answers: Vec<OperatorConsents>) -> Self {
        let mut overview = Self::default();
        for answer in answers {
            overview.add(answer);
        }
        overview
            .services
            .sort_by(|a, b| (&a.operator, &a.name).cmp(&(&b.operator, &b.name)));
        overview.unanswered.sort();
        overview.without_consents.sort();
        overview
    }

    fn add(&mut self, answer: OperatorConsents) {
        let operator = operator_name(answer.org_code, answer.org_name);
        let mut services = match answer.outcome {
            ConsentOutcome::Member | ConsentOutcome::NotMember => {
                answer.services.unwrap_or_default()
            }
            ConsentOutcome::Failed | ConsentOutcome::Pending => {
                self.unanswered.push(operator);
                return;
            }
        };
        services.retain(|service| !service.consents.is_empty());
        if services.is_empty() {
            self.without_consents.push(operator);
            return;
        }
        for service in services {
            self.services.push(ReceivingService {
                name: service.service_name,
                operator: operator.clone(),
                consents: service.consents,
            });
        }
    }

    pub(super) fn count_consents(&self) -> usize {
        self.services
            .iter()
            .map(|service| service.consents.len())
            .sum()
    }
}

pub(super) fn operator_name(code: OrgCode, name: Option<String>) -> String {
    name.unwrap_or_else(|| code.to_string())
}

pub(super) fn provider_name(ctx: &PageContext, consent: &GivenConsent) -> String {
    if let Some(name) = &consent.provider_name {
        return name.clone();
    }
    let code = consent.provider_org_code.as_deref().unwrap_or_default();
    match code.parse::<OrgCode>() {
        Ok(code) => ctx.t_with(
            "이름을 알 수 없는 기관 (기관코드 {})",
            "An unknown institution (code {})",
            code,
        ),
        Err(_) => ctx
            .t("이름을 알 수 없는 기관", "An unknown institution")
            .into(),
    }
}

#[derive(PartialEq)]
pub(super) struct DataKind {
    pub name: String,
    /// `None` if the standard does not have it.
    pub contents: Option<&'static str>,
}

/// What a consent covers, each kind once.
pub(super) fn data_kinds(ctx: &PageContext, consent: &GivenConsent) -> Vec<DataKind> {
    let mut kinds = Vec::new();
    for scope in &consent.scopes {
        let kind = data_kind(ctx, &scope.scope);
        if !kinds.contains(&kind) {
            kinds.push(kind);
        }
    }
    kinds
}

fn data_kind(ctx: &PageContext, scope: &str) -> DataKind {
    if let Some(words) = describe_scope(scope) {
        let pick = |(korean, english)| ctx.t(korean, english);
        return DataKind {
            name: pick(words.name).to_owned(),
            contents: Some(pick(words.contents)),
        };
    }
    let name = if has_form_of_scope(scope) {
        ctx.t_with("그 밖의 정보 ({})", "other data ({})", scope)
    } else {
        ctx.t("그 밖의 정보", "other data").into()
    };
    DataKind {
        name,
        contents: None,
    }
}

/// Such as `bank.pension`, which a later edition of the standard might add. It has no room for a phone number.
fn has_form_of_scope(text: &str) -> bool {
    let is_word = |word: &str| word.bytes().all(|byte| byte.is_ascii_lowercase());
    let Some((industry, subject)) = text.split_once('.') else {
        return false;
    };
    let is_industry = is_word(industry) || industry.parse::<Industry>().is_ok();
    text.len() <= MAX_SCOPE_LENGTH && is_industry && is_word(subject)
}
