//! The organisation that a page is about.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::http::html::prelude::*;
use crate::registry::{Org, Snapshot, Version};

pub(super) struct OrgFrame {
    pub code: OrgCode,
    pub org: Arc<Version<Org>>,
    pub registry: Arc<Snapshot>,
    /// What its reports and deviations cover: itself and, for a relay, its members.
    pub scope: BTreeSet<OrgCode>,
}

impl OrgFrame {
    pub(super) async fn of<R>(ctx: &ForOrg<'_, R>) -> OpResult<Self> {
        let code = ctx.permit.code();
        let registry = ctx.portal.registry.snapshot().await?;
        let org = registry.live_org(code)?.clone();
        let mut scope = registry.spoken_for_by(&org.value);
        scope.retain(|code| ctx.member.visible.contains(code));
        Ok(Self {
            code,
            org,
            registry,
            scope,
        })
    }

    pub(super) fn name(&self) -> &str {
        &self.org.value.org_name
    }

    /// The path of its page.
    pub(super) fn path(&self) -> String {
        format!("/orgs/{}", self.code)
    }
}
