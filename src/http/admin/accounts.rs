//! People's accounts.

use poem_openapi::payload::Json;
use poem_openapi::types::Example;
use poem_openapi::{Object, OpenApi};

use super::Tag;
use super::errors::{ApiResult, BadJson, Conflict, NotFound};
use super::extractors::Admin;
use super::payload::NoContent;
use crate::access::{Email, Manage};
use crate::accounts::{AccountRole, AccountSummary, Grant, Invitee, ResetScope, SentLink};
use crate::http::params::{Path, Query};
use crate::standard::{Language, OrgCode, example};

/// Whom to invite, and as what.
#[derive(Object)]
#[oai(example, deny_unknown_fields, skip_serializing_if_is_none)]
pub(crate) struct InvitationRequest {
    /// 이메일 주소
    pub email: Email,
    /// Left out for the staff.
    pub org_code: Option<OrgCode>,
    /// 역할: `manager` or `viewer` in an organisation, and any but `manager` among the staff.
    pub role: AccountRole,
    /// 언어: Of the mail. Korean by default.
    pub language: Option<Language>,
}

impl Example for InvitationRequest {
    fn example() -> Self {
        Self {
            email: Email::example(),
            org_code: Some(example::PROVIDER),
            role: AccountRole::Manager,
            language: None,
        }
    }
}

/// What to reset besides the password.
#[derive(Object)]
#[oai(example, deny_unknown_fields)]
pub(crate) struct ResetRequest {
    /// 인증 앱 초기화 여부: For someone who has lost the authenticator and the recovery codes.
    #[oai(default)]
    pub second_factor: bool,
}

impl Example for ResetRequest {
    fn example() -> Self {
        Self {
            second_factor: false,
        }
    }
}

pub(super) struct AccountHandlers;

#[OpenApi(prefix_path = "/api/v1", tag = "Tag::Accounts")]
impl AccountHandlers {
    /// List the accounts, and the addresses that are invited
    #[oai(path = "/accounts", method = "get", operation_id = "list_accounts")]
    async fn list(
        &self,
        admin: Admin<Manage>,
        org_code: Query<Option<OrgCode>>,
    ) -> ApiResult<Json<Vec<AccountSummary>>> {
        let accounts = admin.accounts.list(&admin.permit, *org_code).await?;
        Ok(Json(accounts))
    }

    /// Invite a person to an organisation, or to the staff
    ///
    /// It replaces an earlier invitation to the same place. Accepted by someone who has a role there, it changes that role.
    #[oai(path = "/invitations", method = "post", operation_id = "invite")]
    async fn invite(
        &self,
        admin: Admin<Manage>,
        request: Json<InvitationRequest>,
    ) -> ApiResult<Json<SentLink>, (BadJson, NotFound, Conflict)> {
        let InvitationRequest {
            email,
            org_code,
            role,
            language,
        } = request.0;
        let grant = Grant::new(org_code, role)?;
        let invitee = Invitee {
            email,
            language: language.unwrap_or(Language::Korean),
        };
        let sent = admin
            .accounts
            .invite(&admin.permit, &invitee, grant)
            .await?;
        Ok(Json(sent))
    }

    /// Disable an account
    ///
    /// Its sessions, roles and links end at once. An admin's invitation lets the address start afresh.
    #[oai(
        path = "/accounts/:email/disable",
        method = "post",
        operation_id = "disable_account"
    )]
    async fn disable(
        &self,
        admin: Admin<Manage>,
        /// 이메일 주소
        email: Path<Email>,
    ) -> ApiResult<NoContent, NotFound> {
        admin.accounts.disable(&admin.permit, &email).await?;
        Ok(NoContent::Done)
    }

    /// Void an account's password, end its sessions, and make a link for choosing a new password
    #[oai(
        path = "/accounts/:email/reset",
        method = "post",
        operation_id = "reset_account"
    )]
    async fn reset(
        &self,
        admin: Admin<Manage>,
        /// 이메일 주소
        email: Path<Email>,
        request: Json<ResetRequest>,
    ) -> ApiResult<Json<SentLink>, (BadJson, NotFound, Conflict)> {
        let scope = ResetScope::including_second_factor(request.second_factor);
        let sent = admin.accounts.reset(&admin.permit, &email, scope).await?;
        Ok(Json(sent))
    }

    /// Take away a person's role in one organisation, or the invitation to it
    #[oai(
        path = "/accounts/:email/orgs/:org_code",
        method = "delete",
        operation_id = "remove_from_org"
    )]
    async fn remove(
        &self,
        admin: Admin<Manage>,
        /// 이메일 주소
        email: Path<Email>,
        org_code: Path<OrgCode>,
    ) -> ApiResult<NoContent, NotFound> {
        admin
            .accounts
            .remove(&admin.permit.for_org(*org_code), &email)
            .await?;
        Ok(NoContent::Done)
    }
}
