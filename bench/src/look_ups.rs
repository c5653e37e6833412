//! A minute's worth of customers look up their consents at once, while a participant gets tokens and syncs.

use anyhow::{Context, Result, ensure};
use futures_util::future::try_join_all;
use mydata_portal::simulator::{Scheme, StandInProvider, Traffic};
use mydata_portal::standard::OrgType;
use reqwest::header::{COOKIE, HeaderName, LOCATION, SET_COOKIE};
use reqwest::{Client, Response};

use crate::caller::{Caller, others_p99};
use crate::database::Engine;
use crate::figures::{repeat, timed};
use crate::national::plan;
use crate::portal::{Portal, http};
use crate::process::free_address;
use crate::table::{Row, Target};

/// The default of `--person-overall-limit`.
const CUSTOMERS: usize = 60;

fn header(response: &Response, name: HeaderName) -> Result<String> {
    let value = response.headers().get(&name);
    let value = value.with_context(|| format!("HTTP {} has no {name}", response.status()))?;
    Ok(value.to_str()?.into())
}

/// The first cookie that a reply sets, as a browser sends it back.
fn cookie(response: &Response) -> Result<String> {
    let line = header(response, SET_COOKIE)?;
    let (pair, _) = line.split_once(';').context("a cookie has no attributes")?;
    Ok(pair.into())
}

/// Signs in, and returns once the page shows that every operator has answered.
async fn look_up(http: &Client, web_url: &str) -> Result<()> {
    let begun = http.get(format!("{web_url}/my/sign-in")).send().await?;
    let choice = http
        .post(header(&begun, LOCATION)?)
        .form(&[("customer", "0")]);
    let chosen = choice.send().await?;
    let callback = http.get(header(&chosen, LOCATION)?);
    let signed_in = callback.header(COOKIE, cookie(&begun)?).send().await?;

    let answers = http.get(format!("{web_url}/my?lang=en"));
    let page = answers
        .header(COOKIE, cookie(&signed_in)?)
        .send()
        .await?
        .text()
        .await?;
    ensure!(
        page.contains("You have no consent in force"),
        "not every operator has answered"
    );
    Ok(())
}

pub(crate) async fn run() -> Result<()> {
    for engine in Engine::ALL {
        let provider = StandInProvider::start()?;
        let web_address = free_address()?;
        let web_url = format!("http://{web_address}");
        provider.register_portal(&web_url.parse()?);
        let flags = [
            format!("--web-listen={web_address}"),
            format!("--person-issuer={}", provider.issuer()),
            format!("--person-client-id={}", StandInProvider::CLIENT_ID),
            "--person-limit=0".into(),
            "--person-overall-limit=0".into(),
        ];
        let database = engine.new_database().await?;
        let mut portal = Portal::start_with(database.as_deref(), &flags)?;
        let scheme = Scheme::start(&portal.admin, plan()?, Traffic::new(1), || ()).await?;
        let http = http()?;

        let [p99, seconds, memory] = repeat(async |_| {
            portal.restart()?;
            let other = Caller::first_of(OrgType::Relay, &scheme, &portal).await?;
            let crowd = async {
                try_join_all((0..CUSTOMERS).map(|_| look_up(&http, &web_url))).await?;
                Ok(())
            };
            let (seconds, p99) = timed(others_p99(other, crowd)).await?;
            Ok([p99, seconds, portal.process.peak_mb()?])
        })
        .await?;

        let work = format!(
            "Others' tokens and syncs during 60 customers' look-ups at once, p99, {}",
            engine.name()
        );
        Row::new(&work, &p99, "ms").print(Target::Under(50.0));
        Row::new("… until the last has every answer", &seconds, "s").print(Target::Under(10.0));
        Row::new("… peak memory", &memory, "MB").print(Target::Under(150.0));
    }
    Ok(())
}
