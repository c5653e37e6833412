//! The spans of time that count against no provider.

use poem_openapi::OpenApi;
use poem_openapi::payload::Json;

use super::Tag;
use super::errors::{ApiResult, BadJson, Conflict, NotFound};
use super::extractors::Admin;
use super::payload::NoContent;
use super::requests::list_limit;
use crate::access::{Manage, Read};
use crate::calls::{Exclusion, Gap};
use crate::http::examples;
use crate::http::params::{Path, Query};

pub(super) struct GapHandlers;

#[OpenApi(prefix_path = "/api/v1", tag = "Tag::Calls")]
impl GapHandlers {
    /// List the spans that count against no provider, the latest first
    #[oai(path = "/gaps", method = "get", operation_id = "list_gaps")]
    async fn list(
        &self,
        admin: Admin<Read>,
        /// 최대 개수
        #[oai(example = "examples::limit")]
        limit: Query<Option<u32>>,
    ) -> ApiResult<Json<Vec<Gap>>> {
        let gaps = admin.calls.gaps(list_limit(*limit)).await?;
        Ok(Json(gaps))
    }

    /// Take a past span out of every provider's availability
    ///
    /// The outages in it stay listed, and are marked.
    #[oai(path = "/gaps", method = "post", operation_id = "exclude_span")]
    async fn exclude(
        &self,
        admin: Admin<Manage>,
        exclusion: Json<Exclusion>,
    ) -> ApiResult<Json<Gap>, BadJson> {
        let gap = admin.calls.exclude_span(&admin.permit, exclusion.0).await?;
        Ok(Json(gap))
    }

    /// Withdraw an exclusion, so that its outages count again
    #[oai(
        path = "/gaps/:id",
        method = "delete",
        operation_id = "withdraw_exclusion"
    )]
    async fn withdraw(
        &self,
        admin: Admin<Manage>,
        /// 번호
        #[oai(example = "examples::id")]
        id: Path<i64>,
    ) -> ApiResult<NoContent, (NotFound, Conflict)> {
        admin.calls.withdraw_exclusion(&admin.permit, *id).await?;
        Ok(NoContent::Done)
    }
}
