//! 지원-001.

use poem::Request;
use poem_openapi::OpenApi;

use super::Tag;
use super::context::RequestContext;
use crate::http::token_form;
use crate::http::wire::{Reply, Unread};
use crate::standard::messages::{TokenReply, TokenRequest};
use crate::standard::{Deviations, Refusal};

pub(super) struct TokenHandlers;

#[OpenApi(tag = "Tag::Token")]
impl TokenHandlers {
    /// 지원-001 접근토큰 발급: get a token
    ///
    /// Send the inbound (호출용) id and secret in the form or by HTTP Basic, never in the URL. The token lasts a
    /// year by default, and a new one leaves older ones valid. It works only together with your certificate and
    /// from your registered addresses. A relay gets one token for all its members.
    #[oai(
        path = "/mgmts/oauth/2.0/token",
        method = "post",
        operation_id = "issue_token"
    )]
    async fn issue(
        &self,
        request: &Request,
        form: Unread<TokenRequest>,
    ) -> poem::Result<Reply<TokenReply>> {
        let context = RequestContext::of(request)?;
        let portal = context.portal();
        let limits = &portal.store.settings.limits;
        let mut deviations = Deviations::default();
        let (client_id, secret) =
            token_form::read(request, form.0, limits, &mut deviations).await?;

        // A refusal is logged under the organisation whose id it names.
        let mut org_code = None;
        let issued = portal
            .identity
            .issue_token(&context.peer, &client_id, &secret, &mut org_code)
            .await;
        context.log.lock().org_code = org_code;
        let token = issued?;

        // Deviations count against an organisation only once it has proved that the request is its own.
        let registry = portal.registry.snapshot().await.map_err(Refusal::from)?;
        if let Some(caller) = org_code.and_then(|code| registry.active_org(code)) {
            context.check_tran_id(caller);
        }
        context.log.lock().deviations.extend(&deviations);
        context.refuse_if_strict()?;
        Ok(Reply::new(&token))
    }
}
