//! What an institution must serve. These handlers are also the source of `openapi/institution.json`.

use std::sync::Arc;

use poem::Request;
use poem::web::Data;
use poem_openapi::{OpenApi, OpenApiService, Tags};

use super::{Fault, Institution, ResendAsked};
use crate::http::params::{Path, Query};
use crate::http::wire::{Reply, Unread, authorization};
use crate::http::{body, examples, token_form};
use crate::standard::messages::*;
use crate::standard::wire::{self, Rules};
use crate::standard::*;

#[derive(Tags)]
enum Tag {
    /// The portal calls these at your `domain`, with its client certificate.
    #[oai(rename = "Institution")]
    Institution,
}

pub fn service() -> OpenApiService<impl OpenApi, ()> {
    OpenApiService::new(
        Handlers,
        "MyData portal: what an institution must serve (지원-101 to 104)",
        "1",
    )
}

impl Institution {
    /// Checks the token, and that the call is about this institution or one of its members.
    fn check_call(&self, request: &Request, code: OrgCode) -> Result<(), Refusal> {
        let token = authorization(request, "Bearer");
        let is_known = token.is_some_and(|token| self.tokens.lock().contains(token));
        if !is_known && !self.has(Fault::AnyToken) {
            return Err(Refusal::new(RspCode::BadToken, "the token is unknown"));
        }
        self.check_serves(code)
    }

    fn check_serves(&self, code: OrgCode) -> Result<(), Refusal> {
        if !self.behaviour.lock().health.contains_key(&code) {
            return Err(not_served(code));
        }
        Ok(())
    }

    fn accepts(&self, client_id: &str, secret: &Secret) -> bool {
        let expected = self.behaviour.lock().credentials.clone();
        let is_right = expected
            .is_some_and(|pair| pair.client_id == client_id && pair.client_secret == *secret);
        is_right || self.has(Fault::AnySecret)
    }

    fn health(&self, code: OrgCode) -> Result<Health, Refusal> {
        let behaviour = self.behaviour.lock();
        match behaviour.health.get(&code) {
            Some(Ok(health)) => Ok(*health),
            Some(Err(rsp_code)) => Err(Refusal::new(*rsp_code, "simulated")),
            None => Err(not_served(code)),
        }
    }
}

fn not_served(code: OrgCode) -> Refusal {
    Refusal::new(RspCode::UnknownOrg, format!("{code} is not served here"))
}

struct Handlers;

#[OpenApi(tag = "Tag::Institution")]
impl Handlers {
    /// 지원-101 접근토큰 발급: give the portal a token
    ///
    /// The portal shows the outbound (제공용) id and secret that it issued to you. A relay gives one token for all
    /// its members. The portal keeps it until near its expiry, and asks again if a call gets 40101. This path
    /// never has a version.
    #[oai(
        path = "/mgmts/oauth/2.0/token",
        method = "post",
        operation_id = "give_token"
    )]
    async fn token(
        &self,
        institution: Data<&Arc<Institution>>,
        request: &Request,
        form: Unread<TokenRequest>,
    ) -> poem::Result<Reply<TokenReply>> {
        let limits = &institution.limits;
        let (client_id, secret) =
            token_form::read(request, form.0, limits, &mut Deviations::default()).await?;
        if !institution.accepts(&client_id, &secret) {
            return Err(Refusal::oauth(
                OAuthError::InvalidClient,
                "client_id or client_secret is wrong",
            )
            .into());
        }
        let token = Secret::generate();
        institution.tokens.lock().insert(token.expose().into());
        let seconds = institution.behaviour.lock().token_seconds;
        Ok(Reply::new(&TokenReply::bearer(token, seconds)))
    }

    /// 지원-102 정보제공자 상태 조회: say whether you are up
    ///
    /// For providers and relays, by default once a minute. `org_code` is the provider asked about. For planned
    /// work answer 03, or 50008: that is counted apart from outages. A relay answers 50005 for a member that is down.
    #[oai(
        path = "/v1/mgmts/status",
        method = "get",
        operation_id = "give_status"
    )]
    async fn status(
        &self,
        institution: Data<&Arc<Institution>>,
        request: &Request,
        org_code: Query<OrgCode>,
    ) -> poem::Result<Reply<StatusReply>> {
        institution.check_call(request, *org_code)?;
        let availability = institution.health(*org_code)?;
        let Outcome { rsp_code, rsp_msg } = RspCode::Success.into();
        Ok(Reply::new(&StatusReply {
            rsp_code,
            rsp_msg: Some(rsp_msg),
            availability,
        }))
    }

    /// 지원-103 정보주체 별 전송요구 내역 조회: list a person's consents
    ///
    /// For operators. List only the consents in force. Answer someone who is not your customer with 00000 and
    /// `is_member` false, not with an error.
    #[oai(
        path = "/v1/mgmts/consents",
        method = "post",
        operation_id = "give_consents"
    )]
    async fn consents(
        &self,
        institution: Data<&Arc<Institution>>,
        request: &Request,
        asked: Unread<ConsentsRequest>,
    ) -> poem::Result<Reply<ConsentsReply>> {
        let limits = &institution.limits;
        let bytes = body::read(
            request.headers(),
            asked.0,
            limits.max_body,
            limits.body_timeout,
        )
        .await?;
        let (asked, _) = wire::read::<ConsentsRequest>(&bytes, Rules::REQUEST).accept()?;
        institution.check_call(request, asked.org_code)?;
        let behaviour = institution.behaviour.lock();
        let service_list = behaviour.customers.get(asked.user_ci.expose()).cloned();
        let Outcome { rsp_code, rsp_msg } = RspCode::Success.into();
        Ok(Reply::new(&ConsentsReply {
            rsp_code: Some(rsp_code),
            rsp_msg: Some(rsp_msg),
            is_member: service_list.is_some(),
            service_list,
        }))
    }

    /// 지원-104 통계자료 재전송 요청: send a week's reports again
    ///
    /// Answer at once, then send 지원-004 or 005. Here `org_type` is not the registry's: 01 is an operator, 02 a
    /// receiver, 03 a provider. `type` 0 asks for both types. The same request may come twice.
    #[oai(
        path = "/v1/mgmts/req-statistics",
        method = "get",
        operation_id = "accept_resend"
    )]
    async fn resend(
        &self,
        institution: Data<&Arc<Institution>>,
        request: &Request,
        org_code: Query<OrgCode>,
        /// 기관구분 · aN(2)
        org_type: Query<ResendRole>,
        inquiry_date: Query<Week>,
        /// 통계정보 구분 · N(1)
        #[oai(name = "type")]
        kind: Query<ResendType>,
    ) -> poem::Result<Reply<Outcome>> {
        institution.check_call(request, *org_code)?;
        if let Some(resends) = &institution.resends
            && !institution.has(Fault::IgnoreResend)
        {
            // Nobody listens once the scheme has stopped.
            let _ = resends.send(ResendAsked {
                org_code: *org_code,
                role: *org_type,
                week: *inquiry_date,
                kind: *kind,
            });
        }
        Ok(Reply::new(&RspCode::Success.into()))
    }

    /// 정보제공-공통-001 API 목록 조회: list your data APIs
    ///
    /// For providers and relays, by default once a week. It carries no token; `client_id` is that of the portal's
    /// PDS service, which 지원-003 lists. The weekly call has the header `x-api-type: scheduled`. This path never has a
    /// version. List CM01 and CM02 too, and give each `api_uri` as 첨부12 does.
    #[oai(path = "/:industry/apis", method = "get", operation_id = "give_apis")]
    async fn apis(
        &self,
        institution: Data<&Arc<Institution>>,
        /// 업권
        industry: Path<Industry>,
        org_code: Query<OrgCode>,
        /// 클라이언트 ID · aN(50)
        #[oai(example = "examples::client_id")]
        client_id: Query<String>,
    ) -> poem::Result<Reply<ApisReply>> {
        fields::CLIENT_ID
            .check(&client_id)
            .map_err(|cause| Refusal::parameter(format!("client_id {cause}")))?;
        institution.check_serves(*org_code)?;
        let offer = |api: &DataApi| OfferedApi {
            api_code: api.code,
            api_uri: api.uri.into(),
        };
        let api_list = DataApi::listable_by(*industry).map(offer).collect();
        let Outcome { rsp_code, rsp_msg } = RspCode::Success.into();
        Ok(Reply::new(&ApisReply {
            rsp_code,
            rsp_msg: Some(rsp_msg),
            version: "v1".into(),
            min_version: None,
            api_list,
        }))
    }
}
