//! Registering and editing an organisation.

use serde_json::json;

use super::prelude::*;
use super::upload::show_applied;
use crate::registry::import::ORG;
use crate::registry::{Applied, ApplyOptions};

/// A code can't be changed, so the form for editing leaves out the first section.
static SECTIONS: [Section; 6] = [
    Section {
        title: ("기관코드", "Code"),
        fields: &["org_code"],
    },
    Section {
        title: ("기본 정보", "Identity"),
        fields: &[
            "org_name",
            "org_type",
            "org_regno",
            "corp_regno",
            "address",
            "reports_from",
            "is_rcv_org",
        ],
    },
    Section {
        title: ("연결", "Connection"),
        fields: &[
            "domain",
            "serial_num",
            "ip_list",
            "domain_ip_list",
            "api_version",
            "private_line",
        ],
    },
    Section {
        title: ("정보제공자", "Providers"),
        fields: &["industry", "auth_type", "relay_org_code", "np_time_list"],
    },
    Section {
        title: ("통합인증", "Integrated authentication"),
        fields: &["server_cert_issuer_dn", "server_cert_subject_dn", "cp_code"],
    },
    Section {
        title: ("통합인증기관", "Certification authorities"),
        fields: &["cert_issuer_dn", "cert_oid"],
    },
];

fn new_form(visit: &Visit) -> Form<'_> {
    let title = visit.t("기관 등록", "Register an organisation").into();
    Form {
        visit,
        title,
        sections: &SECTIONS,
        parent: "/orgs".into(),
    }
}

fn edit_form(visit: &Visit, code: OrgCode) -> Form<'_> {
    let title = visit.t(format!("{code} 수정"), format!("Edit {code}"));
    Form {
        visit,
        title,
        sections: &SECTIONS[1..],
        parent: format!("/orgs/{code}"),
    }
}

#[handler]
pub async fn blank(v: Signed<Edit>) -> Reply {
    new_form(&v).show(&json!({ "api_version": "v1" }), "")
}

#[handler]
pub async fn create(v: Signed<Edit>) -> Reply {
    let (form, options) = (
        new_form(&v),
        ApplyOptions {
            only_new: true,
            ..ApplyOptions::default()
        },
    );
    finish(
        &form,
        v.portal
            .registry
            .apply(&v.permit, ORG.read_one(form.sent())?, &options)
            .await,
    )
}

#[handler]
pub async fn filled(v: Signed<Edit>, Path(code): Path<OrgCode>) -> Reply {
    let registry = v.portal.registry.snapshot().await?;
    let org = registry.live_org(code)?;
    edit_form(&v, code).show(&org.to_json(), &org.etag())
}

#[handler]
pub async fn update(v: Signed<Edit>, Path(code): Path<OrgCode>) -> Reply {
    let form = edit_form(&v, code);
    finish(
        &form,
        v.portal
            .registry
            .update(
                &v.permit,
                code,
                ORG.read_one(form.sent())?,
                v.form.text("etag"),
            )
            .await,
    )
}

fn finish(form: &Form<'_>, result: OpResult<Applied>) -> Reply {
    match result {
        Ok(applied) if !applied.warnings.is_empty() => show_applied(form.visit, &applied),
        Ok(applied) => {
            let page = applied
                .created
                .first()
                .map_or_else(|| form.parent.clone(), |code| format!("/orgs/{code}"));
            form.visit.done(&page, Notice::Saved)
        }
        Err(error) => form.refuse(error),
    }
}
