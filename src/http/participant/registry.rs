//! 지원-002, 003 and 006.

use poem::http::header::ACCEPT_ENCODING;
use poem::{Request, Response};
use poem_openapi::OpenApi;
use poem_openapi::param::Query;

use super::Tag;
use super::visit::{Authenticated, Visit};
use crate::http::wire::{Reply, success};
use crate::registry::View;
use crate::standard::messages::{CaOrgsReply, OrgsReply, ServicesReply};
use crate::standard::wire::Message;
use crate::standard::{Api, Cursor, Refusal};

pub(super) struct Sync;

#[OpenApi(tag = "Tag::Registry")]
impl Sync {
    /// 지원-002 기관정보 조회: sync organisations
    ///
    /// For everyone. Send 0 to get every organisation as `I`, and from then on the `search_timestamp` of the last
    /// reply. `I` is one that you do not have, `M` one that you have and that differs, `D` one that you have and
    /// that is gone; folding the replies in order keeps your copy exact. With nothing new the code is 00001.
    #[oai(path = "/v1/mgmts/orgs", method = "get", operation_id = "sync_orgs")]
    async fn orgs(
        &self,
        who: Authenticated,
        request: &Request,
        search_timestamp: Query<Cursor>,
    ) -> poem::Result<Reply<OrgsReply>> {
        sync(who, request, View::Orgs, *search_timestamp).await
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
        who: Authenticated,
        request: &Request,
        search_timestamp: Query<Cursor>,
    ) -> poem::Result<Reply<ServicesReply>> {
        sync(who, request, View::Services, *search_timestamp).await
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
        who: Authenticated,
        request: &Request,
        search_timestamp: Query<Cursor>,
    ) -> poem::Result<Reply<CaOrgsReply>> {
        sync(who, request, View::OrgsForCa, *search_timestamp).await
    }
}

async fn sync<T: Message>(
    who: Authenticated,
    request: &Request,
    view: View,
    cursor: Cursor,
) -> poem::Result<Reply<T>> {
    Ok(Reply::written(
        respond(&who.visit, request, view, cursor).await?,
    ))
}

/// A sync whose query is just a good cursor. That is most of the portal's traffic, so the edge answers it
/// without going through the router; the handlers get the rest, and say what is wrong with it.
pub(super) fn plain_sync(api: Api, request: &Request) -> Option<(View, Cursor)> {
    let view = match api {
        Api::Orgs => View::Orgs,
        Api::Services => View::Services,
        Api::OrgsForCa => View::OrgsForCa,
        _ => return None,
    };
    Some((
        view,
        request
            .uri()
            .query()?
            .strip_prefix("search_timestamp=")?
            .parse()
            .ok()?,
    ))
}

pub(super) async fn respond(
    visit: &Visit,
    request: &Request,
    view: View,
    cursor: Cursor,
) -> Result<Response, Refusal> {
    let caller = visit.caller()?.org_code;
    let reply = visit
        .portal()
        .registry
        .sync_for(caller, view, cursor)
        .await?;
    visit.notes.lock().code = Some(reply.code);
    let compressed = request
        .header(ACCEPT_ENCODING)
        .filter(|codings| accepts_gzip(codings))
        .and_then(|_| reply.gzip());
    Ok(compressed.map_or_else(
        || success(reply.json.clone(), false),
        |gzip| success(gzip, true),
    ))
}

fn accepts_gzip(codings: &str) -> bool {
    codings.split(',').any(|coding| {
        let (name, weight) = coding.split_once(';').unwrap_or((coding, ""));
        name.trim().eq_ignore_ascii_case("gzip")
            && weight.trim().trim_start_matches("q=").parse() != Ok(0.0)
    })
}
