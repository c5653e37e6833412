//! The fields of organisations and services, in words.

use serde_json::Value;

use super::{Choice, DisplayText, choices};
use crate::http::html::context::PageContext;
use crate::registry::Status;
use crate::registry::fields::{REPORTS_FROM, STATUS};
use crate::registry::import::{Column, ORG, SERVICE};
use crate::requests::{CONTACT_EMAIL, CONTACT_NAME};
use crate::standard::field::Field;
use crate::standard::fields::{
    AUTH_TYPE, INDUSTRY, IP_LIST, NP_TIME_LIST, ORG_CODE, ORG_TYPE, SERIAL_NUM,
};
use crate::standard::{AuthType, Day, Industry, OrgType};

/// The column of an organisation's or a service's field.
pub(super) fn column(name: &str) -> Option<&'static Column> {
    ORG.column(name).or_else(|| SERVICE.column(name))
}

pub(crate) fn field_label<'a>(ctx: &PageContext, name: &'a str) -> &'a str {
    match column(name) {
        Some(column) => ctx.t(column.field.korean, column.english),
        None if name == CONTACT_NAME.name => ctx.t(CONTACT_NAME.korean, "Contact's name"),
        None if name == CONTACT_EMAIL.name => {
            ctx.t(CONTACT_EMAIL.korean, "Contact's e-mail address")
        }
        None => name,
    }
}

pub(super) fn field_hint(ctx: &PageContext, field: &Field) -> &'static str {
    let is_list = column(field.name).is_some_and(|column| column.items.is_some());
    match *field {
        CONTACT_EMAIL => ctx.t(
            "승인되면 이 주소를 기관 관리자로 초대합니다.",
            "Once it is approved, this address is invited as the first manager.",
        ),
        ORG_CODE => ctx.t(
            "비워 두면 사업자등록번호로 발급합니다.",
            "Leave it empty to have one issued from the business number.",
        ),
        SERIAL_NUM => ctx.t(
            "인증서 subject의 serialNumber 값입니다.",
            "The serialNumber in its certificate's subject.",
        ),
        IP_LIST => ctx.t(
            "한 줄에 하나씩. 비워 두면 모든 주소를 허용합니다.",
            "One on each line. If empty, any address may call.",
        ),
        NP_TIME_LIST => ctx.t(
            "한 줄에 하나씩 3개까지, 합계 6시간 이상.",
            "Up to three lines, six hours or more together.",
        ),
        REPORTS_FROM => ctx.t(
            "비워 두면 등록일부터 통계를 받습니다.",
            "If empty, the day of registration.",
        ),
        _ if is_list => ctx.t("한 줄에 하나씩 입력하세요.", "One on each line."),
        _ => "",
    }
}

/// Empty unless the field is a code table.
pub(super) fn field_choices(ctx: &PageContext, column: &Column) -> Vec<Choice> {
    match column.field {
        ORG_TYPE => choices(ctx, OrgType::ALL),
        INDUSTRY => choices(ctx, Industry::ALL),
        AUTH_TYPE => choices(ctx, AuthType::ALL),
        STATUS => choices(ctx, Status::ALL),
        _ => (column.choices)()
            .into_iter()
            .map(|(code, korean)| Choice {
                code: code.into(),
                name: ctx.t(korean, code),
            })
            .collect(),
    }
}

pub(crate) fn field_value(ctx: &PageContext, name: &str, value: &Value) -> String {
    if let Some(column) = column(name) {
        let choices = field_choices(ctx, column);
        if let Some(choice) = choices.iter().find(|choice| *value == choice.code) {
            return choice.name.into();
        }
    }
    match value {
        Value::Bool(true) => ctx.t("예", "Yes").into(),
        Value::Bool(false) => ctx.t("아니오", "No").into(),
        Value::Array(items) => joined(items, ", "),
        Value::String(text) if name == REPORTS_FROM.name => text.parse::<Day>().ok().display(),
        _ => value.display(),
    }
}

pub(super) fn joined(items: &[Value], separator: &str) -> String {
    let texts: Vec<_> = items.iter().map(DisplayText::display).collect();
    texts.join(separator)
}
