//! Finding an organisation.

use super::prelude::*;
use crate::registry::{Org, Status, Version};
use crate::standard::{Industry, OrgType};

#[derive(Template)]
#[template(path = "orgs.html")]
struct OrgsPage<'a> {
    v: &'a Visit,
    orgs: Paged<&'a Version<Org>>,
}

#[handler]
pub async fn list(v: Signed<Read>) -> Reply {
    let (registry, search) = (v.portal.registry.snapshot().await?, v.query.text("search"));
    let (org_type, industry) = (
        v.query.optional::<OrgType>("type")?,
        v.query.optional::<Industry>("industry")?,
    );
    let status = v.query.optional::<Status>("status")?;
    let is_wanted = |org: &&Version<Org>| {
        status.map_or(org.is_live(), |status| status == org.status)
            && org_type.is_none_or(|org_type| org_type == org.value.org_type)
            && (industry.is_none() || industry == org.value.industry)
            && org.value.mentions(search)
    };
    let orgs = registry
        .orgs
        .values()
        .filter_map(|versions| Some(&**versions.last()?))
        .filter(is_wanted);
    render(OrgsPage {
        v: &v,
        orgs: Paged::new(&v, orgs.collect())?,
    })
}
