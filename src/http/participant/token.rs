//! 지원-001.

use poem::Request;
use poem_openapi::OpenApi;

use super::{Tag, visit};
use crate::http::token_form;
use crate::http::wire::{Reply, Unread};
use crate::standard::Deviations;
use crate::standard::messages::{TokenReply, TokenRequest};

pub(super) struct Tokens;

#[OpenApi(tag = "Tag::Token")]
impl Tokens {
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
        let visit = visit::of(request)?;
        let (portal, mut deviations, mut named) = (visit.portal(), Deviations::default(), None);
        let (client_id, secret) = token_form::read(
            request,
            form.0,
            &portal.store.settings.limits,
            &mut deviations,
        )
        .await?;
        let issued = portal
            .identity
            .issue_token(&visit.peer, &client_id, &secret, &mut named)
            .await;
        visit.notes.lock().org_code = named;
        // Deviations count against an organisation only once it has proved that the request is its own.
        let issued = issued?;
        named
            .into_iter()
            .for_each(|caller| visit.check_tran_id(caller));
        visit.notes.lock().deviations.extend(&deviations);
        visit.refuse_if_strict()?;
        Ok(Reply::new(&issued))
    }
}
