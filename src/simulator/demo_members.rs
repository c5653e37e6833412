//! The demo's members' site: an invented manager with a change that waits and one that is planned, and an application.

use std::net::{IpAddr, Ipv4Addr};
use std::time::Duration;

use anyhow::{Context, Result};
use serde_json::json;

use crate::access::{Actor, Email};
use crate::accounts::{Invitee, Origin, Proof};
use crate::error::stored;
use crate::portal::Portal;
use crate::registry::Proposal;
use crate::standard::{Language, OrgCode, Secret, random_text};

/// The top-level domain is reserved, so no mail to these addresses can arrive anywhere.
const MANAGER: &str = "manager@demo.example";
const APPLICANT: &str = "applicant@demo.example";

const WEEK: Duration = Duration::from_secs(7 * 86_400);
const TWO_HOURS: Duration = Duration::from_secs(2 * 3600);

fn from_this_machine() -> Origin {
    Origin {
        address: IpAddr::V4(Ipv4Addr::LOCALHOST),
        browser_token: None,
        nonce: random_text(32),
    }
}

/// All that it takes to sign in as the manager again, and to give the second factor.
pub(crate) struct DemoManager {
    pub email: Email,
    pub password: Secret,
    pub recovery_codes: Vec<Secret>,
}

pub(super) async fn populate(portal: &Portal, bank: OrgCode) -> Result<DemoManager> {
    let manager = add_manager(portal, bank).await?;
    ask_for_changes(portal, &manager.email, bank).await?;
    let fields = json!({
        "org_type": "03",
        "org_name": "새움페이",
        // Its check digit is wrong, so it is no real company's, and the request shows a warning.
        "org_regno": "1208712348",
        "contact_name": "데모 신청인",
        "contact_email": APPLICANT,
    });
    portal
        .requests
        .apply(fields, Language::Korean, &from_this_machine())
        .await?;
    Ok(manager)
}

/// Invites and accepts, as a person would.
async fn add_manager(portal: &Portal, code: OrgCode) -> Result<DemoManager> {
    let accounts = &portal.accounts;
    let invitee = Invitee {
        email: stored(MANAGER)?,
        language: Language::Korean,
    };
    let mut change = portal.trail.begin(&Actor::system()).await?;
    let sent = accounts
        .invite_first_manager(&mut change, code, &invitee, None)
        .await?;
    change.commit_uncached().await?;

    let link = sent.link.context("the demo's invitation has no link")?;
    let (_, token) = link
        .expose()
        .split_once("token=")
        .context("the demo's link has no token")?;
    let origin = from_this_machine();
    let enrolment = accounts.invitation(token, &origin).await?.enrolment;
    let code = enrolment
        .context("the demo's manager has an account")?
        .code_at(portal.store.now());
    let proof = Proof {
        password: Secret::new(random_text(20)),
        code: &code,
        origin: &origin,
    };
    let joined = accounts
        .accept_invitation(token, &proof, invitee.language)
        .await?;
    Ok(DemoManager {
        email: invitee.email,
        password: proof.password,
        recovery_codes: joined.recovery_codes,
    })
}

async fn ask_for_changes(portal: &Portal, manager: &Email, code: OrgCode) -> Result<()> {
    let member = portal.accounts.member(manager).await?;
    let permit = member
        .context("the demo's manager has no role")?
        .permit(code)?;
    let etag = portal.registry.snapshot().await?.live_org(code)?.etag();
    let edit = |fields| Proposal::EditOrg {
        code,
        etag: etag.clone(),
        fields,
    };
    let requests = &portal.requests;

    let new_address = edit(
        json!({ "address": "서울특별시 데모구 가상로 12", "ip_list": ["127.0.0.1", "192.0.2.10"] }),
    );
    requests.ask_for_edit(&permit, new_address, None).await?;

    let new_servers = edit(json!({ "domain_ip_list": ["192.0.2.20:443"] }));
    let night_next_week = portal.store.now().day().start() + WEEK + TWO_HOURS;
    let id = requests
        .ask_for_edit(&permit, new_servers, Some(night_next_week))
        .await?;
    requests.approve(&Actor::system().permit()?, id).await?;
    Ok(())
}
