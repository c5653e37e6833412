//! Finding an organisation.

use super::prelude::*;
use crate::registry::{Org, Status, Version};
use crate::standard::{Industry, OrgType};

#[derive(Template)]
#[template(path = "orgs.html")]
struct OrgsPage<'a> {
    ctx: &'a PageContext,
    orgs: Paged<&'a Version<Org>>,
}

#[handler]
pub(crate) async fn list(ctx: Authorized<Read>) -> PageResult {
    let org_type = ctx.query.optional::<OrgType>("type")?;
    let industry = ctx.query.optional::<Industry>("industry")?;
    let status = ctx.query.optional::<Status>("status")?;
    let search = ctx.query.text("search");
    let registry = ctx.portal.registry.snapshot().await?;

    let mut orgs: Vec<&Version<Org>> = registry.all_orgs().map(|org| &**org).collect();
    match status {
        Some(status) => orgs.retain(|org| org.status == status),
        None => orgs.retain(|org| org.is_live()),
    }
    if let Some(org_type) = org_type {
        orgs.retain(|org| org.value.org_type == org_type);
    }
    if industry.is_some() {
        orgs.retain(|org| org.value.industry == industry);
    }
    orgs.retain(|org| org.value.mentions(search));
    render(OrgsPage {
        ctx: &ctx,
        orgs: Paged::new(&ctx, orgs)?,
    })
}
