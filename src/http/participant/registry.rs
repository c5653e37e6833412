//! 지원-002, 003 and 006.

use poem::http::header::ACCEPT_ENCODING;
use poem::{Request, Response};
use poem_openapi::OpenApi;

use super::Tag;
use super::context::{Authenticated, RequestContext};
use crate::http::params::Query;
use crate::http::wire::{Reply, success};
use crate::registry::View;
use crate::standard::messages::{CaOrgsReply, OrgsReply, ServicesReply};
use crate::standard::wire::Message;
use crate::standard::{Api, Cursor, Refusal};

pub(super) struct SyncHandlers;

#[OpenApi(tag = "Tag::Registry")]
impl SyncHandlers {
    /// 지원-002 기관정보 조회: sync organisations
    ///
    /// For everyone. Send 0 to get every organisation as `I`, and from then on the `search_timestamp` of the last
    /// reply. `I` is one that you do not have, `M` one that you have and that differs, `D` one that you have and
    /// that is gone; applying the replies in order keeps your copy exact. With nothing new the code is 00001.
    #[oai(path = "/v1/mgmts/orgs", method = "get", operation_id = "sync_orgs")]
    async fn orgs(
        &self,
        auth: Authenticated,
        request: &Request,
        search_timestamp: Query<Cursor>,
    ) -> poem::Result<Reply<OrgsReply>> {
        sync(auth, request, View::Orgs, *search_timestamp).await
    }

    /// 지원-003 서비스정보 조회: sync services
    ///
    /// For providers with their own API (01) and relays (04) only, since it carries the services' secrets. It lists
    /// the services of operators, of receivers and of the portal. The cursor works as in 지원-002.
    #[oai(
        path = "/v1/mgmts/services",
        method = "get",
        operation_id = "sync_services"
    )]
    async fn services(
        &self,
        auth: Authenticated,
        request: &Request,
        search_timestamp: Query<Cursor>,
    ) -> poem::Result<Reply<ServicesReply>> {
        sync(auth, request, View::Services, *search_timestamp).await
    }

    /// 지원-006 통합인증기관용 기관정보 조회: sync organisations for a certification authority
    ///
    /// For types 05 and 06. It lists providers, operators and relays. The cursor works as in 지원-002.
    #[oai(
        path = "/v1/mgmts/orgs_for_ca",
        method = "get",
        operation_id = "sync_orgs_for_ca"
    )]
    async fn orgs_for_ca(
        &self,
        auth: Authenticated,
        request: &Request,
        search_timestamp: Query<Cursor>,
    ) -> poem::Result<Reply<CaOrgsReply>> {
        sync(auth, request, View::OrgsForCa, *search_timestamp).await
    }
}

async fn sync<T: Message>(
    auth: Authenticated,
    request: &Request,
    view: View,
    cursor: Cursor,
) -> poem::Result<Reply<T>> {
    let sync = SyncRequest { view, cursor };
    let response = sync.answer(&auth.context, request).await?;
    Ok(Reply::written(response))
}

pub(super) struct SyncRequest {
    view: View,
    cursor: Cursor,
}

impl SyncRequest {
    /// The sync that a request asks for, if its query is just a valid cursor.
    ///
    /// That is most of the portal's traffic, and poem-openapi's extraction would slow it by a tenth or more, so the
    /// middleware answers it directly. Any other query goes to the handlers above, which say what is wrong with it.
    pub(super) fn if_plain(api: Api, request: &Request) -> Option<Self> {
        let view = View::of(api)?;
        let query = request.uri().query()?;
        let cursor = query.strip_prefix("search_timestamp=")?.parse().ok()?;
        Some(Self { view, cursor })
    }

    pub(super) async fn answer(
        self,
        context: &RequestContext,
        request: &Request,
    ) -> Result<Response, Refusal> {
        let caller = context.caller()?.org_code;
        let portal = context.portal();
        let reply = portal
            .registry
            .sync_for(caller, self.view, self.cursor)
            .await?;
        portal
            .spread
            .note_sync(caller, self.view.api(), reply.cursor);
        context.log.lock().success_code = Some(reply.code);
        if request.header(ACCEPT_ENCODING).is_some_and(accepts_gzip)
            && let Some(gzip) = reply.gzip()
        {
            return Ok(success(gzip, true));
        }
        Ok(success(reply.json.clone(), false))
    }
}

fn accepts_gzip(codings: &str) -> bool {
    codings.split(',').any(|coding| {
        let (name, weight) = coding.split_once(';').unwrap_or((coding, ""));
        let is_excluded = weight.trim().trim_start_matches("q=").parse() == Ok(0.0);
        name.trim().eq_ignore_ascii_case("gzip") && !is_excluded
    })
}
