//! Registering and editing an organisation.

use serde_json::json;

use super::prelude::*;
use super::upload::show_applied;
use crate::registry::fields::{API_VERSION, PRIVATE_LINE, REPORTS_FROM};
use crate::registry::import::ORG;
use crate::registry::{Applied, ApplyMode};
use crate::standard::fields::*;

/// A code can't be changed, so the form for editing leaves out the first section.
static SECTIONS: [Section; 6] = [
    Section {
        korean: "기관코드",
        english: "Code",
        fields: &[ORG_CODE],
    },
    Section {
        korean: "기본 정보",
        english: "Identity",
        fields: &[
            ORG_NAME,
            ORG_TYPE,
            ORG_REGNO,
            CORP_REGNO,
            ADDRESS,
            REPORTS_FROM,
            IS_RCV_ORG,
        ],
    },
    Section {
        korean: "연결",
        english: "Connection",
        fields: &[
            DOMAIN,
            SERIAL_NUM,
            IP_LIST,
            DOMAIN_IP_LIST,
            API_VERSION,
            PRIVATE_LINE,
        ],
    },
    Section {
        korean: "정보제공자",
        english: "Providers",
        fields: &[INDUSTRY, AUTH_TYPE, RELAY_ORG_CODE, NP_TIME_LIST],
    },
    Section {
        korean: "통합인증",
        english: "Integrated authentication",
        fields: &[SERVER_CERT_ISSUER_DN, SERVER_CERT_SUBJECT_DN, CP_CODE],
    },
    Section {
        korean: "통합인증기관",
        english: "Certification authorities",
        fields: &[CERT_ISSUER_DN, CERT_OID],
    },
];

fn new_form(ctx: &PageContext) -> Form<'_> {
    let title = ctx.t("기관 등록", "Register an organisation").into();
    Form {
        ctx,
        title,
        sections: &SECTIONS,
        parent: "/orgs".into(),
    }
}

fn edit_form(ctx: &PageContext, code: OrgCode) -> Form<'_> {
    let title = ctx.t(format!("{code} 수정"), format!("Edit {code}"));
    Form {
        ctx,
        title,
        sections: &SECTIONS[1..],
        parent: format!("/orgs/{code}"),
    }
}

#[handler]
pub(crate) async fn blank(ctx: Authorized<Edit>) -> PageResult {
    new_form(&ctx).show(&json!({ "api_version": "v1" }), "")
}

#[handler]
pub(crate) async fn create(ctx: Authorized<Edit>) -> PageResult {
    let form = new_form(&ctx);
    let drafts = ORG.read_one(form.sent())?;
    let mode = ApplyMode {
        only_new: true,
        ..ApplyMode::default()
    };
    let registry = &ctx.portal.registry;
    let result = registry.apply_org_file(&ctx.permit, drafts, &mode).await;
    respond_to_save(&form, result)
}

#[handler]
pub(crate) async fn filled(ctx: Authorized<Edit>, Path(code): Path<OrgCode>) -> PageResult {
    let registry = ctx.portal.registry.snapshot().await?;
    let org = registry.live_org(code)?;
    edit_form(&ctx, code).show(&org.to_json(), &org.etag())
}

#[handler]
pub(crate) async fn update(ctx: Authorized<Edit>, Path(code): Path<OrgCode>) -> PageResult {
    let form = edit_form(&ctx, code);
    let drafts = ORG.read_one(form.sent())?;
    let registry = &ctx.portal.registry;
    let result = registry
        .edit_org(&ctx.permit, code, drafts, &ctx.precondition())
        .await;
    respond_to_save(&form, result)
}

fn respond_to_save(form: &Form<'_>, result: OpResult<Applied>) -> PageResult {
    match result {
        Ok(applied) if !applied.warnings.is_empty() => show_applied(form.ctx, &applied),
        Ok(applied) => {
            let page = match applied.created.first() {
                Some(code) => format!("/orgs/{code}"),
                None => form.parent.clone(),
            };
            form.ctx.redirect_with_notice(&page, Notice::Saved)
        }
        Err(error) => form.show_with_error(error),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::registry::fields::STATUS;

    #[test]
    fn the_form_has_every_field_once() {
        let fields = SECTIONS.iter().flat_map(|section| section.fields);
        let mut in_form: Vec<_> = fields.map(|field| field.name).collect();
        in_form.sort_unstable();
        // The status has buttons of its own.
        let mut stored = ORG.exported();
        stored.retain(|name| *name != STATUS.name);
        stored.sort_unstable();
        assert_eq!(in_form, stored);
    }
}
