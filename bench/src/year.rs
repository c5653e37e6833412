//! The console's pages and the reports, over 52 weeks that each have all of a national week's reports and pairs.

use anyhow::{Context, Result, ensure};
use mydata_portal::simulator::{Scheme, Traffic};
use mydata_portal::statistics::{GroupBy, Side};
use serde_json::{Value, json};

use crate::database::Engine;
use crate::national::{
    EARLIER_WEEKS, first_week, latest_week, plan, report_bodies, send_reports, wait_for_totals,
};
use crate::portal::{Portal, http};
use crate::slowest::{Slowest, slowest_report};
use crate::table::Target;

const ORGANISATIONS: usize = 1000;
const TARGET: Target = Target::Under(300.0);

/// `PROVIDER`, `OPERATOR` and `SERVICE` stand for one of each. The trends are added for each side and grouping.
const PAGES: &[&str] = &[
    "/",
    "/orgs",
    "/orgs/new",
    "/orgs/upload",
    "/orgs/PROVIDER",
    "/orgs/PROVIDER/edit",
    "/orgs/PROVIDER/spread",
    "/orgs/OPERATOR",
    "/services/SERVICE/edit",
    "/changes",
    "/requests",
    "/accounts",
    "/status",
    "/statistics",
    "/statistics/pairs",
    "/statistics/pairs/PROVIDER/SERVICE",
    "/consents",
    "/jobs",
    "/audit",
    "/transactions",
];

/// One pair of the scheme.
struct Subjects {
    provider: String,
    operator: String,
    service: String,
}

impl Subjects {
    fn first_of(scheme: &Scheme) -> Result<Self> {
        let provider = scheme.orgs.values().find(|org| org.org_type.is_provider());
        let service = scheme.services.first().context("no service")?;
        Ok(Self {
            provider: provider.context("no provider")?.org_code.to_string(),
            operator: service.org_code.to_string(),
            service: service.client_id.clone(),
        })
    }
}

/// Adds organisations of type 99 until there are [`ORGANISATIONS`].
async fn fill_registry(portal: &Portal, scheme: &Scheme) -> Result<()> {
    let org = |number| {
        json!({
            "org_code": format!("ZZB{number:07}"),
            "org_type": "99",
            "org_name": "모의 기타기관",
        })
    };
    let file: Value = (scheme.orgs.len()..ORGANISATIONS).map(org).collect();
    let request = portal.admin.post(&["files", "orgs"]);
    request.file(file.to_string().into()).send().await?;
    Ok(())
}

/// Signs in to the console, and returns the `Cookie` header of the session.
async fn sign_in(portal: &Portal, http: &reqwest::Client) -> Result<String> {
    let printed = portal.command(&["console"]).await?;
    let link = printed["link"].as_str().context("no link")?;
    let response = http.get(link).send().await?;
    let cookies: Vec<_> = response
        .headers()
        .get_all("set-cookie")
        .iter()
        .filter_map(|cookie| cookie.to_str().ok()?.split(';').next())
        .collect();
    Ok(cookies.join("; "))
}

fn all_pages() -> Vec<String> {
    let mut pages: Vec<_> = PAGES.iter().map(|page| page.to_string()).collect();
    for side in Side::ALL {
        for by in GroupBy::ALL {
            pages.push(format!("/statistics/trends?weeks=52&side={side}&by={by}"));
        }
    }
    pages
}

async fn slowest_page(portal: &Portal, subjects: &Subjects) -> Result<Slowest> {
    let http = http()?;
    let cookies = sign_in(portal, &http).await?;
    let mut slowest = Slowest::default();
    for page in all_pages() {
        let path = page
            .replace("PROVIDER", &subjects.provider)
            .replace("OPERATOR", &subjects.operator)
            .replace("SERVICE", &subjects.service);
        let url = portal.admin.url.join(&path)?;
        let fetch = async || {
            let request = http.get(url.clone()).header("cookie", &cookies);
            let response = request.send().await?;
            ensure!(response.status() == 200, "{url} gave {}", response.status());
            response.bytes().await?;
            Ok(())
        };
        slowest.consider(format!("`{page}`"), fetch).await?;
    }
    Ok(slowest)
}

pub(crate) async fn run(engine: Engine) -> Result<()> {
    let database = engine.new_database().await?;
    let mut portal = Portal::start(database.as_deref())?;
    let scheme = Scheme::start(&portal.admin, plan()?, Traffic::new(1), || ()).await?;
    fill_registry(&portal, &scheme).await?;
    for offset in 0..=EARLIER_WEEKS {
        let bodies = report_bodies(&scheme, first_week().plus(offset))?;
        send_reports(&scheme, bodies.into_iter()).await?;
    }
    portal.command(&["job", "run", "poll-status"]).await?;

    portal.restart()?;
    wait_for_totals(&portal).await?;
    let week = latest_week().to_string();
    portal.command(&["stats", "reconcile", &week]).await?;
    let subjects = Subjects::first_of(&scheme)?;

    let work = format!(
        "With 52 national weeks, {}: the slowest page, once the week is reconciled",
        engine.name()
    );
    slowest_page(&portal, &subjects)
        .await?
        .print(&work, TARGET)?;
    let provider = ("provider_org_code", subjects.provider.as_str());
    let service = ("client_id", subjects.service.as_str());
    for (work, filter) in [
        ("… the slowest report over all 52", None),
        ("… of one provider", Some(provider)),
        ("… of one service", Some(service)),
    ] {
        let slowest = slowest_report(&portal, first_week(), filter).await?;
        slowest.print(work, TARGET)?;
    }
    Ok(())
}
