//! The console's pages over the national week, with 1,000 organisations and a year of reports.

use anyhow::{Context, Result, ensure};
use mydata_portal::simulator::{Pair, Scheme, Traffic};
use mydata_portal::standard::{Industry, ReportType};
use mydata_portal::statistics::Side;
use serde_json::{Value, json};

use super::{first_week, send};
use crate::figures::{Target, medians, row, timed};
use crate::process::{Portal, http};

const PAGES: &str = "/ /orgs /orgs/CODE /orgs/CODE/edit /status /statistics /statistics/trends?weeks=52 /statistics/pairs /jobs /audit";

/// Every operator's reports for the 51 weeks before, each about one provider. That is all that the
/// trends read, but far less than a real year holds.
async fn add_history(portal: &Portal, scheme: &Scheme) -> Result<()> {
    let others = (scheme.orgs.len()..1000)
        .map(|number| json!({ "org_code": format!("ZZB{number:07}"), "org_type": "99", "org_name": "모의 기타기관" }));
    portal
        .admin
        .post(&["files", "orgs"])
        .file(Value::from_iter(others).to_string().into())
        .send()
        .await?;
    let provider = scheme
        .orgs
        .values()
        .find(|org| org.org_type.is_provider())
        .context("no provider")?
        .org_code;
    let (first, mut bodies) = (first_week()?, Vec::new());
    for (week, service) in (0..51).flat_map(|offset| {
        scheme
            .services
            .iter()
            .map(move |service| (first.plus(offset), service))
    }) {
        let pair = [Pair {
            provider,
            industry: Industry::Bank,
            operator: service.org_code,
            client_id: service.client_id.clone(),
        }];
        for kind in ReportType::ALL {
            let report = Traffic::new(15).mydata_report(&service.client_id, &pair, week, *kind);
            bodies.push((Side::Mydata, service.org_code, serde_json::to_vec(&report)?));
        }
    }
    send(scheme, bodies.into_iter()).await
}

pub async fn run(portal: &Portal, scheme: &Scheme) -> Result<()> {
    add_history(portal, scheme).await?;
    portal.command(&["job", "run", "poll-status"]).await?;
    let (http, link) = (http()?, portal.command(&["console"]).await?);
    let signed_in = http
        .get(link["link"].as_str().context("no link")?)
        .send()
        .await?;
    let cookies = signed_in
        .headers()
        .get_all("set-cookie")
        .iter()
        .filter_map(|cookie| cookie.to_str().ok()?.split(';').next());
    let (cookies, mut slowest) = (cookies.collect::<Vec<_>>().join("; "), (0.0, String::new()));
    let provider = scheme
        .orgs
        .values()
        .find(|org| org.org_type.is_provider())
        .context("no provider")?
        .org_code;
    for page in PAGES.split_whitespace() {
        let url = portal
            .admin
            .url
            .join(&page.replace("CODE", provider.as_str()))?;
        let fetch = async || {
            let response = http
                .get(url.clone())
                .header("cookie", &cookies)
                .send()
                .await?;
            ensure!(response.status() == 200, "{url} gave {}", response.status());
            Ok(response.text().await?)
        };
        let [seconds] = medians(async |_| Ok([timed(fetch()).await?.0])).await?;
        if seconds > slowest.0 {
            slowest = (seconds, page.into());
        }
    }
    row(
        &format!(
            "… the console's slowest page (`{}`), with a year of reports",
            slowest.1
        ),
        slowest.0 * 1000.0,
        "ms",
        None,
        Target::Under(200.0),
    );
    Ok(())
}
