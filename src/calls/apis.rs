//! 정보제공-공통-001: which data APIs a provider offers, in which version.

use anyhow::{Context, Result};
use entity::provider_api::{Entity, Model};
use poem_openapi::Object;
use sea_orm::EntityTrait;

use super::Calls;
use super::client::{Failure, Request};
use super::queue::Work;
use super::target::Target;
use crate::access::{Edit, Permit};
use crate::error::{OpError, OpResult, stored};
use crate::standard::messages::ApisReply;
use crate::standard::{Api, OrgCode, Time};
use crate::store::put;

/// What a provider last said that it offers.
#[derive(Clone, Debug, Object)]
#[oai(skip_serializing_if_is_none)]
pub struct OfferedApis {
    pub org_code: OrgCode,
    pub checked_at: Time,
    pub version: String,
    pub min_version: Option<String>,
    pub api_list: Vec<ListedApi>,
}

/// One data API.
#[derive(Clone, Debug, Object, serde::Deserialize)]
pub struct ListedApi {
    pub api_code: String,
    pub api_uri: String,
}

fn describe(row: Model) -> Result<OfferedApis> {
    let Model {
        version,
        min_version,
        ..
    } = row;
    let api_list = serde_json::from_str(&row.apis)?;
    Ok(OfferedApis {
        org_code: stored(&row.org_code)?,
        checked_at: Time(row.checked_at),
        version,
        min_version,
        api_list,
    })
}

impl Calls {
    pub async fn ask_apis(&self, _: &Permit<Edit>, code: OrgCode) -> OpResult<OfferedApis> {
        if !self
            .registry
            .snapshot()
            .await?
            .live_org(code)?
            .value
            .org_type
            .is_provider()
        {
            return Err(OpError::Conflict(format!(
                "{code} is not a provider, so it offers no data APIs"
            )));
        }
        self.fetch_apis(code).await.map_err(|failure| {
            OpError::Conflict(format!("{code} gave no list of APIs: {}", failure.cause))
        })
    }

    pub async fn offered_apis(&self, code: OrgCode) -> Result<Option<OfferedApis>> {
        Entity::find_by_id(code.as_str())
            .one(&self.store.db.read())
            .await?
            .map(describe)
            .transpose()
    }

    /// This API takes no token: the portal names itself by its PDS service.
    pub(super) async fn apis_request(&self) -> Result<Request> {
        let registry = self.registry.snapshot().await?;
        let pds = registry
            .pds(self.store.org_code)
            .context("the portal has no PDS service")?;
        Ok(Request::Get(
            Api::Apis,
            vec![("client_id", pds.client_id.clone())],
        ))
    }

    pub(super) async fn fetch_apis(&self, code: OrgCode) -> Result<OfferedApis, Failure> {
        let target = Target::of(&*self.registry.snapshot().await?, code)?;
        let ApisReply {
            version,
            min_version,
            api_list,
            ..
        } = self
            .attempt(&target, &self.apis_request().await?, None)
            .await
            .result?;
        let save = async {
            let apis = serde_json::to_string(&api_list)?;
            let row = Model {
                org_code: code.to_string(),
                checked_at: self.store.now().0,
                version,
                min_version,
                apis,
            };
            let txn = self.store.db.write().await?;
            put::<Entity>(&txn, row.clone()).await?;
            txn.commit().await?;
            describe(row)
        };
        Ok(save.await?)
    }

    /// `list-apis`: queues a call to every provider that has an address, once for each `occasion`.
    pub(super) async fn plan_apis(&self, occasion: &str) -> Result<Vec<i64>> {
        let (registry, txn, mut ids) = (
            self.registry.snapshot().await?,
            self.store.db.write_on("apis").await?,
            Vec::new(),
        );
        for code in registry
            .active_orgs()
            .filter(|org| org.org_type.is_provider())
            .map(|org| org.org_code)
        {
            if Target::of(&registry, code).is_ok() {
                ids.push(
                    self.enqueue(
                        &txn,
                        format!("apis:{code}:{occasion}"),
                        code,
                        &Work::Apis,
                        self.store.now(),
                    )
                    .await?,
                );
            }
        }
        txn.commit().await?;
        Ok(ids)
    }
}
