//! One operator floods the portal, while another participant gets tokens and syncs.

use anyhow::{Result, ensure};
use futures_util::{StreamExt, TryStreamExt, stream};
use mydata_portal::simulator::{Scheme, Traffic};
use mydata_portal::standard::{Api, OrgType};
use reqwest::{RequestBuilder, StatusCode};

use crate::caller::{Caller, others_p99};
use crate::database::Engine;
use crate::figures::repeat;
use crate::national::{latest_week, plan, report_bodies, send_reports};
use crate::portal::Portal;
use crate::table::{Row, Target};

const AT_ONCE: usize = 100;
const REFUSED_REPORTS: usize = 10_000;
const LEDGER_READS: usize = 10_000;
const MISMATCH_READS: usize = 200;
const OLD_SYNCS: usize = 500;

impl Caller {
    /// Sends `count` requests, [`AT_ONCE`] at a time.
    async fn flood(
        &self,
        count: usize,
        expected: StatusCode,
        request: impl Fn() -> RequestBuilder,
    ) -> Result<()> {
        stream::iter(0..count)
            .map(async |_| self.send(request(), expected).await.map(drop))
            .buffer_unordered(AT_ONCE)
            .try_collect()
            .await
    }
}

pub(crate) async fn run() -> Result<()> {
    for engine in Engine::ALL {
        let database = engine.new_database().await?;
        let mut portal = Portal::start(database.as_deref())?;
        let scheme = Scheme::start(&portal.admin, plan()?, Traffic::new(1), || ()).await?;
        let bodies = report_bodies(&scheme, latest_week())?;
        send_reports(&scheme, bodies.into_iter()).await?;

        let [refused, ledger, mismatches, syncs, memory] = repeat(async |_| {
            portal.restart()?;
            let noisy = Caller::first_of(OrgType::Operator, &scheme, &portal).await?;
            let other = || Caller::first_of(OrgType::Relay, &scheme, &portal);
            let bad_report = || {
                noisy
                    .post(Api::MydataStatistics)
                    .bearer_auth(&noisy.token)
                    .body("{}")
            };
            let flood = noisy.flood(REFUSED_REPORTS, StatusCode::BAD_REQUEST, bad_report);
            let refused = others_p99(other().await?, flood).await?;

            let own_ledger = || noisy.get("/portal/v1/ledger");
            let shown = noisy.send(own_ledger(), StatusCode::OK).await?;
            ensure!(shown["report_list"][0]["refusal_cnt"] == "5", "{shown}");
            let flood = noisy.flood(LEDGER_READS, StatusCode::OK, own_ledger);
            let ledger = others_p99(other().await?, flood).await?;

            let own_mismatches = || noisy.get("/portal/v1/mismatches");
            let flood = noisy.flood(MISMATCH_READS, StatusCode::OK, own_mismatches);
            let mismatches = others_p99(other().await?, flood).await?;

            let old_sync = || noisy.get("/v1/mgmts/orgs?search_timestamp=20000101000000");
            let flood = noisy.flood(OLD_SYNCS, StatusCode::OK, old_sync);
            let syncs = others_p99(other().await?, flood).await?;

            let memory = portal.process.peak_mb()?;
            Ok([refused, ledger, mismatches, syncs, memory])
        })
        .await?;

        let engine = engine.name();
        let first =
            format!("Others' tokens and syncs during 10,000 refused reports, p99, {engine}");
        for (work, p99) in [
            (first.as_str(), refused),
            ("… during 100 reads of its ledger at once", ledger),
            ("… during 100 reads of its mismatches at once", mismatches),
            ("… during 100 syncs from an old cursor at once", syncs),
        ] {
            Row::new(work, &p99, "ms").print(Target::Under(50.0));
        }
        Row::new("… peak memory", &memory, "MB").print(Target::Under(150.0));
    }
    Ok(())
}
