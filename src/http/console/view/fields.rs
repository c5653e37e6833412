//! The fields of organisations and services, in words.

use serde_json::Value;

use super::{Choice, Shown, choices};
use crate::http::console::visit::Visit;
use crate::registry::Status;
use crate::registry::import::{Column, ORG, SERVICE};
use crate::standard::{AuthType, Industry, OrgType};

pub(super) fn column(name: &str) -> Option<&'static Column> {
    ORG.columns
        .iter()
        .chain(SERVICE.columns)
        .find(|column| column.field.name == name)
}

pub fn field_label<'a>(visit: &Visit, name: &'a str) -> &'a str {
    let english = match name {
        "org_code" => "Code",
        "org_type" => "Type",
        "org_name" | "service_name" => "Name",
        "is_rcv_org" => "Receives data",
        "org_regno" => "Business number",
        "corp_regno" => "Corporate number",
        "serial_num" => "Certificate serial number",
        "address" => "Address",
        "domain" => "API domain",
        "domain_ip_list" => "API server addresses",
        "relay_org_code" => "Relay's code",
        "industry" => "Industry",
        "auth_type" => "Authentication",
        "cert_issuer_dn" => "Issuer name",
        "cert_oid" => "Accepted OIDs",
        "ip_list" => "Calling addresses",
        "np_time_list" => "Hours for scheduled transfers",
        "cp_code" => "Identity check code",
        "server_cert_issuer_dn" => "Server certificate's issuer",
        "server_cert_subject_dn" => "Server certificate's subject",
        "private_line" => "Private line",
        "api_version" => "API version",
        "reports_from" => "Reports from",
        "status" => "Status",
        "client_id" => "Client id",
        "client_secret" => "Client secret",
        "redirect_uri_list" => "Callback URLs",
        "app_scheme_list" => "App URL schemes",
        other => other,
    };
    visit.t(
        column(name).map_or(name, |column| column.field.korean),
        english,
    )
}

pub(super) fn field_hint(visit: &Visit, column: &Column) -> &'static str {
    match column.field.name {
        "org_code" => visit.t(
            "비워 두면 사업자등록번호로 발급합니다.",
            "Leave it empty to have one issued from the business number.",
        ),
        "serial_num" => visit.t(
            "인증서 subject의 serialNumber 값입니다.",
            "The serialNumber in its certificate's subject.",
        ),
        "ip_list" => visit.t(
            "한 줄에 하나씩. 비워 두면 모든 주소를 허용합니다.",
            "One on each line. If empty, any address may call.",
        ),
        "np_time_list" => visit.t(
            "한 줄에 하나씩 3개까지, 합계 6시간 이상.",
            "Up to three lines, six hours or more together.",
        ),
        "reports_from" => visit.t(
            "비워 두면 등록일부터 통계를 받습니다.",
            "If empty, the day of registration.",
        ),
        _ if column.items.is_some() => visit.t("한 줄에 하나씩 입력하세요.", "One on each line."),
        _ => "",
    }
}

/// Empty unless the field is a code table.
pub(super) fn field_choices(visit: &Visit, column: &Column) -> Vec<Choice> {
    match column.field.name {
        "org_type" => choices(visit, OrgType::ALL),
        "industry" => choices(visit, Industry::ALL),
        "auth_type" => choices(visit, AuthType::ALL),
        "status" => choices(visit, Status::ALL),
        _ => (column.choices)()
            .into_iter()
            .map(|(code, korean)| Choice {
                code: code.into(),
                name: visit.t(korean, code),
            })
            .collect(),
    }
}

pub fn field_value(visit: &Visit, name: &str, value: &Value) -> String {
    let choices = column(name)
        .map(|column| field_choices(visit, column))
        .unwrap_or_default();
    match (value, choices.iter().find(|choice| *value == choice.code)) {
        (_, Some(choice)) => choice.name.into(),
        (Value::Bool(true), _) => visit.t("예", "Yes").into(),
        (Value::Bool(false), _) => visit.t("아니오", "No").into(),
        (Value::Array(items), _) => items
            .iter()
            .map(Shown::shown)
            .collect::<Vec<_>>()
            .join(", "),
        (Value::String(text), _) if name == "reports_from" => {
            text.parse::<crate::standard::Day>().ok().shown()
        }
        _ => value.shown(),
    }
}
