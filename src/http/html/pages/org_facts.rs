//! What an organisation's page shows on both sites.

use crate::calls::{Outage, ProviderStatus};
use crate::http::html::prelude::*;
use crate::registry::fields::STATUS;
use crate::registry::{Org, Version};
use crate::standard::fields::{ORG_CODE, ORG_NAME};

const MAX_OUTAGES: u64 = 10;
pub(crate) const MAX_DEVIATIONS: usize = 50;

/// How a provider is, and has been.
pub(crate) struct ProviderRecord {
    pub status: ProviderStatus,
    pub uptime_bar: UptimeBar,
    pub outages: Vec<Outage>,
}

impl ProviderRecord {
    /// `None` unless it is an active provider.
    pub(crate) async fn of(ctx: &PageContext, code: OrgCode) -> anyhow::Result<Option<Self>> {
        let calls = &ctx.portal.calls;
        let Some(status) = calls.statuses_within(Some(&[code].into())).await?.pop() else {
            return Ok(None);
        };
        Ok(Some(Self {
            status,
            uptime_bar: UptimeBar::of(ctx, code).await?,
            outages: calls.outages(Some(code), MAX_OUTAGES).await?,
        }))
    }
}

/// The label and the value of each field that has one, except those that the page's heading shows.
pub(crate) fn details(ctx: &PageContext, org: &Version<Org>) -> Vec<(String, String)> {
    const IN_HEADING: [&str; 3] = [ORG_CODE.name, ORG_NAME.name, STATUS.name];
    let serde_json::Value::Object(fields) = org.to_json() else {
        return Vec::new();
    };
    let mut details = Vec::new();
    for (name, value) in &fields {
        if !IN_HEADING.contains(&name.as_str()) {
            details.push((field_label(ctx, name).into(), field_value(ctx, name, value)));
        }
    }
    details
}
