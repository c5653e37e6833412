//! The console's pages over the national week, with 1,000 organisations and a year of reports.

use anyhow::{Context, Result, ensure};
use mydata_portal::simulator::{Scheme, Traffic, TrafficPair};
use mydata_portal::standard::{Industry, OrgCode, ReportType};
use mydata_portal::statistics::Side;
use serde_json::{Value, json};

use crate::figures::{MS_PER_SECOND, Target, medians, print_row, timed};
use crate::national::{APIS_PER_PAIR, EARLIER_WEEKS, ReportBody, first_week, send_reports};
use crate::process::{Portal, http};

const ORGANISATIONS: usize = 1000;
/// `CODE` stands for a provider's code.
const PAGES: &[&str] = &[
    "/",
    "/orgs",
    "/orgs/CODE",
    "/orgs/CODE/edit",
    "/status",
    "/statistics",
    "/statistics/trends?weeks=52",
    "/statistics/pairs",
    "/jobs",
    "/audit",
];

fn first_provider(scheme: &Scheme) -> Result<OrgCode> {
    let provider = scheme.orgs.values().find(|org| org.org_type.is_provider());
    Ok(provider.context("no provider")?.org_code)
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

/// Every operator's reports for the 51 weeks before, each about one provider. That is all that the
/// trends read, but far less than a real year holds.
async fn add_history(scheme: &Scheme) -> Result<()> {
    let provider = first_provider(scheme)?;
    let first = first_week();
    let mut bodies = Vec::new();
    for offset in 0..EARLIER_WEEKS {
        let week = first.plus(offset);
        for service in &scheme.services {
            let pairs = [TrafficPair {
                provider,
                industry: Industry::Bank,
                operator: service.org_code,
                client_id: service.client_id.clone(),
            }];
            for kind in ReportType::ALL {
                let traffic = Traffic::new(APIS_PER_PAIR);
                let report = traffic.mydata_report(&service.client_id, &pairs, week, *kind);
                bodies.push(ReportBody {
                    side: Side::Mydata,
                    sender: service.org_code,
                    json: serde_json::to_vec(&report)?,
                });
            }
        }
    }
    send_reports(scheme, bodies.into_iter()).await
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

pub(super) async fn run(portal: &Portal, scheme: &Scheme) -> Result<()> {
    fill_registry(portal, scheme).await?;
    add_history(scheme).await?;
    portal.command(&["job", "run", "poll-status"]).await?;
    let http = http()?;
    let cookies = sign_in(portal, &http).await?;
    let provider = first_provider(scheme)?;

    let mut slowest_page = "";
    let mut slowest_seconds = 0.0;
    for page in PAGES {
        let path = page.replace("CODE", provider.as_str());
        let url = portal.admin.url.join(&path)?;
        let fetch = async || {
            let request = http.get(url.clone()).header("cookie", &cookies);
            let response = request.send().await?;
            ensure!(response.status() == 200, "{url} gave {}", response.status());
            Ok(response.text().await?)
        };
        let [seconds] = medians(async |_| {
            let (seconds, _) = timed(fetch()).await?;
            Ok([seconds])
        })
        .await?;
        if seconds > slowest_seconds {
            slowest_page = page;
            slowest_seconds = seconds;
        }
    }
    print_row(
        &format!("… the console's slowest page (`{slowest_page}`), with a year of reports"),
        slowest_seconds * MS_PER_SECOND,
        "ms",
        None,
        Target::Under(200.0),
    );
    Ok(())
}
