//! Finding the slowest of several pages or reports.

use anyhow::{Context, Result, ensure};
use mydata_portal::standard::Week;
use mydata_portal::statistics::{GroupBy, Side};

use crate::figures::{Figure, MS_PER_SECOND, repeat, timed};
use crate::national::latest_week;
use crate::portal::Portal;
use crate::table::{Row, Target};

/// Of several requests, the one that takes longest.
#[derive(Default)]
pub(crate) struct Slowest {
    name: String,
    ms: Option<Figure>,
}

impl Slowest {
    pub(crate) async fn consider(
        &mut self,
        name: String,
        request: impl AsyncFn() -> Result<()>,
    ) -> Result<()> {
        let [ms] = repeat(async |_| {
            let (seconds, ()) = timed(request()).await?;
            Ok([seconds * MS_PER_SECOND])
        })
        .await?;
        if self
            .ms
            .as_ref()
            .is_none_or(|slowest| ms.median() > slowest.median())
        {
            self.name = name;
            self.ms = Some(ms);
        }
        Ok(())
    }

    pub(crate) fn print(self, work: &str, target: Target) -> Result<()> {
        let ms = self.ms.context("nothing was timed")?;
        Row::new(&format!("{work} ({})", self.name), &ms, "ms").print(target);
        Ok(())
    }
}

/// Of the reports from the week `from` to the latest, for each side and grouping. `filter` is a parameter that narrows them.
pub(crate) async fn slowest_report(
    portal: &Portal,
    from: Week,
    filter: Option<(&str, &str)>,
) -> Result<Slowest> {
    let mut slowest = Slowest::default();
    for side in Side::ALL {
        for by in GroupBy::ALL {
            let fetch = async || {
                let mut request = portal
                    .admin
                    .get(&["statistics", "report"])
                    .query("from", Some(from))
                    .query("to", Some(latest_week()))
                    .query("side", Some(side))
                    .query("by", Some(by));
                if let Some((name, value)) = filter {
                    request = request.query(name, Some(value));
                }
                let rows = request.send().await?;
                let calls = rows[0]["calls"].as_u64().unwrap_or(0);
                ensure!(calls > 0, "the report by {by} is empty");
                Ok(())
            };
            slowest
                .consider(format!("{side} side, by {by}"), fetch)
                .await?;
        }
    }
    Ok(slowest)
}
