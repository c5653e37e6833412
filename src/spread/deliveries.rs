//! Which participants have been sent an organisation as it is now.

use poem_openapi::Object;
use poem_openapi::types::Example;

use super::Spread;
use crate::error::OpResult;
use crate::identity::readable_views;
use crate::standard::{Api, OrgCode, OrgType, Time, example};

/// Whether one participant has been sent an organisation as it is now.
#[derive(Clone, Debug, Object)]
#[oai(example, skip_serializing_if_is_none)]
pub(crate) struct Delivery {
    pub org_code: OrgCode,
    /// 기관명 · AH(60)
    pub org_name: String,
    /// 기관구분 · aN(2)
    pub org_type: OrgType,
    /// 전달 여부: Whether it has been sent all that it may read of the organisation and its services.
    pub up_to_date: bool,
    /// 미전달 API: The ids of the APIs that it has yet to sync.
    pub behind_in: Vec<String>,
    /// 최근 동기화 시각: Left out if none is on record.
    pub last_synced_at: Option<Time>,
}

impl Example for Delivery {
    fn example() -> Self {
        Self {
            org_code: example::PROVIDER,
            org_name: example::PROVIDER_NAME.into(),
            org_type: OrgType::Provider,
            up_to_date: false,
            behind_in: vec![Api::Services.to_string()],
            last_synced_at: Some(example::TIME),
        }
    }
}

impl Spread {
    /// Every participant, those that lack something of the organisation first.
    pub(crate) async fn of(&self, code: OrgCode) -> OpResult<Vec<Delivery>> {
        let registry = self.registry.latest_snapshot().await?;
        let versions = registry.org_versions(code)?;
        let last_lost = self.registry.lost_time().await?.last_confirmed_lost();

        let mut deliveries = Vec::new();
        for participant in self.participants(&registry).await? {
            let org = participant.org;
            let is_behind = |view| match participant.cursor(view) {
                // Its record went back with the database, so it may have been sent changes that no longer exist.
                Some(cursor) if last_lost.is_some_and(|lost| cursor <= lost) => true,
                Some(cursor) => versions.differ_since(view, cursor),
                None => versions.were_ever_in(view),
            };
            let behind = readable_views(org).filter(|view| is_behind(*view));
            let behind_in: Vec<_> = behind.map(|view| view.api().to_string()).collect();
            let sync_times =
                readable_views(org).filter_map(|view| participant.last_synced_at(view));
            deliveries.push(Delivery {
                org_code: org.org_code,
                org_name: org.org_name.clone(),
                org_type: org.org_type,
                up_to_date: behind_in.is_empty(),
                behind_in,
                last_synced_at: sync_times.max(),
            });
        }
        deliveries.sort_by_key(|delivery| delivery.up_to_date);
        Ok(deliveries)
    }
}
