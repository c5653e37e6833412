//! The first page: a welcome for strangers, and a member's organisations.

use poem::IntoResponse;
use poem::web::Redirect;

use super::prelude::*;
use crate::access::MemberRole;

#[derive(Template)]
#[template(path = "site/home.html")]
struct HomePage<'a> {
    ctx: &'a PageContext,
    /// Empty for a stranger.
    orgs: Vec<OwnOrg>,
}

struct OwnOrg {
    code: OrgCode,
    name: String,
    role: MemberRole,
}

#[handler]
pub(crate) async fn show(ctx: Anyone<'_>) -> PageResult {
    let mut orgs = Vec::new();
    if let Some(member) = ctx.member() {
        let registry = ctx.portal.registry.snapshot().await?;
        for (&code, &role) in &member.roles {
            let name = registry.org_name(code).unwrap_or_default();
            orgs.push(OwnOrg { code, name, role });
        }
    }
    if let [only] = &orgs[..] {
        return Ok(Redirect::see_other(format!("/orgs/{}", only.code)).into_response());
    }
    render(HomePage { ctx: &ctx, orgs })
}
