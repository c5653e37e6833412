//! 정보제공-공통-001: which data APIs a provider offers, in which version.

use anyhow::{Context, Result};
use entity::provider_api::{Entity, Model};
use poem_openapi::Object;
use sea_orm::EntityTrait;

use super::Calls;
use super::api_list::{ApiList, ListedApi, faults};
use super::client::{Occasion, Request};
use super::failure::Failure;
use super::queue::Work;
use super::target::Target;
use crate::access::{Edit, Permit};
use crate::error::{OpError, OpResult, stored};
use crate::registry::Snapshot;
use crate::standard::messages::ApisReply;
use crate::standard::{OrgCode, Time};
use crate::store::put;

/// What a provider last said that it offers.
#[derive(Clone, Debug, Object)]
#[oai(example, skip_serializing_if_is_none)]
pub struct OfferedApis {
    pub org_code: OrgCode,
    /// 조회 시각
    pub checked_at: Time,
    /// 현재 버전
    pub version: String,
    /// 호환가능 최소 버전
    pub min_version: Option<String>,
    /// API 목록
    pub api_list: Vec<ListedApi>,
    /// 미제공 API 목록: The other APIs that the standard has for its industry.
    #[oai(default)]
    pub omitted: Vec<ListedApi>,
}

impl OfferedApis {
    pub(crate) fn faults(&self) -> Vec<String> {
        faults(&self.api_list, &self.omitted)
    }
}

/// The list is stored as it came, and held against the provider's present industry.
fn from_row(row: Model, registry: &Snapshot) -> Result<OfferedApis> {
    let org_code = stored(&row.org_code)?;
    let industry = registry.org(org_code).and_then(|org| org.value.industry);
    let apis: Vec<ListedApi> = serde_json::from_str(&row.apis)?;
    let entries = apis.into_iter().map(|api| (api.api_code, api.api_uri));
    let ApiList { listed, omitted } = ApiList::new(entries, industry);
    Ok(OfferedApis {
        org_code,
        checked_at: Time(row.checked_at),
        version: row.version,
        min_version: row.min_version,
        api_list: listed,
        omitted,
    })
}

impl Calls {
    pub async fn ask_apis(&self, _: &Permit<Edit>, code: OrgCode) -> OpResult<OfferedApis> {
        let registry = self.registry.snapshot().await?;
        let org = &registry.live_org(code)?.value;
        if !org.org_type.is_provider() {
            return Err(OpError::Conflict(format!(
                "{code} is not a provider, so it offers no data APIs"
            )));
        }
        let fetched = self.fetch_apis(code, Occasion::OnDemand).await;
        fetched.map_err(|failure| {
            OpError::Conflict(format!("{code} gave no list of APIs: {}", failure.cause))
        })
    }

    pub async fn offered_apis(&self, code: OrgCode) -> Result<Option<OfferedApis>> {
        let db = self.store.db.read();
        let row = Entity::find_by_id(code.as_str()).one(&db).await?;
        let registry = self.registry.snapshot().await?;
        row.map(|row| from_row(row, &registry)).transpose()
    }

    /// This API takes no token: the portal names itself by its PDS service.
    pub(super) async fn apis_request(&self, occasion: Occasion) -> Result<Request> {
        let registry = self.registry.snapshot().await?;
        let pds = registry
            .pds(self.store.org_code)
            .context("the portal has no PDS service")?;
        Ok(Request::Apis {
            client_id: pds.client_id.clone(),
            occasion,
        })
    }

    /// Asks a provider, and stores its answer.
    pub(super) async fn fetch_apis(
        &self,
        code: OrgCode,
        occasion: Occasion,
    ) -> Result<OfferedApis, Failure> {
        let registry = self.registry.snapshot().await?;
        let target = Target::of(&registry, code)?;
        let request = self.apis_request(occasion).await?;
        let reply = self.attempt(&target, &request, None).await.result?;
        Ok(self.store_apis(code, reply).await?)
    }

    async fn store_apis(&self, code: OrgCode, reply: ApisReply) -> Result<OfferedApis> {
        let row = Model {
            org_code: code.to_string(),
            checked_at: self.store.now().0,
            version: reply.version,
            min_version: reply.min_version,
            apis: serde_json::to_string(&reply.api_list)?,
        };
        let txn = self.store.db.write().await?;
        put::<Entity>(&txn, row.clone()).await?;
        txn.commit().await?;
        from_row(row, &*self.registry.snapshot().await?)
    }

    /// `list-apis`: queues a call to every provider that has an address, once for each `run_id`.
    pub(super) async fn queue_api_list_calls(&self, run_id: &str) -> Result<Vec<i64>> {
        let registry = self.registry.snapshot().await?;
        let txn = self.store.db.write_on("apis").await?;
        let mut ids = Vec::new();
        for org in registry.active_orgs() {
            let code = org.org_code;
            if !org.org_type.is_provider() || Target::of(&registry, code).is_err() {
                continue;
            }
            let key = format!("apis:{code}:{run_id}");
            let id = self
                .enqueue(&txn, key, code, &Work::Apis, self.store.now())
                .await?;
            ids.push(id);
        }
        txn.commit().await?;
        Ok(ids)
    }
}
