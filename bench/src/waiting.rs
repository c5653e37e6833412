//! A thousand banks wait for changes over mutual TLS, while an operator is suspended and resumed.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use mydata_portal::simulator::{Scheme, Traffic};
use mydata_portal::standard::{Api, OrgCode};
use reqwest::StatusCode;
use serde::Deserialize;
use serde_json::Value;
use tokio::sync::mpsc;
use tokio::task::JoinSet;

use crate::caller::Caller;
use crate::database::Engine;
use crate::figures::{Target, medians, p99_ms, print_row};
use crate::process::Portal;
use crate::registry::plan;

const BANKS: usize = 1000;
const ROUNDS: u32 = 10;
/// Long enough for the cursor to fall behind the clock. It is no whole number of seconds, so that the rounds begin at
/// different points of a second.
const QUIET: Duration = Duration::from_millis(2170);
const TIMEOUT: Duration = Duration::from_secs(30);

/// When a bank had both deltas of a change, or why it has given up.
type Arrival = Result<Instant>;

#[derive(Deserialize)]
struct OnlyCursor {
    search_timestamp: String,
}

/// A bank's cursors in 지원-002 and 003.
struct Follower {
    caller: Caller,
    cursors: [(Api, String); 2],
}

fn sync_path(api: Api, cursor: &str) -> String {
    format!("/v1{}?search_timestamp={cursor}", api.resource())
}

impl Follower {
    /// Fetches both views in full, on the connection that it then keeps.
    async fn start(caller: Caller) -> Result<Self> {
        let mut cursors = [Api::Orgs, Api::Services].map(|api| (api, "0".to_owned()));
        for (api, cursor) in &mut cursors {
            let request = caller.get(&sync_path(*api, cursor));
            let reply: OnlyCursor = caller.send_as(request, StatusCode::OK).await?;
            *cursor = reply.search_timestamp;
        }
        Ok(Self { caller, cursors })
    }

    /// The loop of the participant guide, until both views have brought a row about `operator`.
    async fn next_change(&mut self, operator: OrgCode) -> Arrival {
        let mut rows = 0;
        while rows < self.cursors.len() {
            let cursors = self.cursors.iter().map(|(_, cursor)| cursor);
            let oldest = cursors.min().context("no cursor")?;
            let path = format!("/portal/v1/changes?search_timestamp={oldest}&wait=60");
            self.caller
                .send(self.caller.get(&path), StatusCode::OK)
                .await?;

            for (api, cursor) in &mut self.cursors {
                let request = self.caller.get(&sync_path(*api, cursor));
                let reply: Value = self.caller.send(request, StatusCode::OK).await?;
                *cursor = reply["search_timestamp"]
                    .as_str()
                    .context("no cursor")?
                    .into();
                if reply["org_list"][0]["org_code"] == operator.as_str() {
                    rows += 1;
                }
            }
        }
        Ok(Instant::now())
    }
}

/// The banks, waiting at one node. They stop when this is dropped.
struct Crowd {
    arrivals: mpsc::UnboundedReceiver<Arrival>,
    _tasks: JoinSet<()>,
}

impl Crowd {
    async fn gather(scheme: &Arc<Scheme>, node: &Portal, operator: OrgCode) -> Result<Self> {
        let (sender, arrivals) = mpsc::unbounded_channel();
        let mut tasks = JoinSet::new();
        for &code in scheme.members.keys().filter(|code| **code != operator) {
            let caller = Caller::of(code, scheme, node).await?;
            let mut follower = Follower::start(caller).await?;
            let sender = sender.clone();
            tasks.spawn(async move {
                loop {
                    let arrival = follower.next_change(operator).await;
                    let has_failed = arrival.is_err();
                    if sender.send(arrival).is_err() || has_failed {
                        return;
                    }
                }
            });
        }
        Ok(Self {
            arrivals,
            _tasks: tasks,
        })
    }

    /// Makes a change, and returns how long each bank took to have it. The time runs from before the change is sent, so
    /// that a late look at its acknowledgement can't shorten it.
    async fn time(
        &mut self,
        editor: &Portal,
        operator: OrgCode,
        action: &str,
    ) -> Result<Vec<Duration>> {
        let began = Instant::now();
        editor
            .admin
            .post(&["orgs", operator.as_str(), action])
            .open()
            .await?;
        let mut times = Vec::new();
        while times.len() < BANKS {
            let arrival = tokio::time::timeout(TIMEOUT, self.arrivals.recv()).await?;
            times.push(arrival.context("the banks have stopped")?? - began);
        }
        Ok(times)
    }
}

/// The 99th percentile for a change after a quiet spell and for one that follows another at once, and the peak memory.
async fn measure(
    scheme: &Arc<Scheme>,
    node: &Portal,
    editor: &Portal,
    operator: OrgCode,
) -> Result<[f64; 3]> {
    let mut crowd = Crowd::gather(scheme, node, operator).await?;
    let mut alone = Vec::new();
    let mut following = Vec::new();
    for _ in 0..ROUNDS {
        tokio::time::sleep(QUIET).await;
        let all_wait = format!("portal_waiters {BANKS}");
        ensure!(
            node.metrics().await?.lines().any(|line| line == all_wait),
            "not all are waiting"
        );
        alone.extend(crowd.time(editor, operator, "suspend").await?);
        following.extend(crowd.time(editor, operator, "resume").await?);
    }
    Ok([p99_ms(alone)?, p99_ms(following)?, node.process.peak_mb()?])
}

pub(crate) async fn run() -> Result<()> {
    for engine in Engine::ALL {
        let database = engine.new_database().await?;
        let mut node = Portal::start(database.as_deref())?;
        let mut plan = plan(BANKS)?;
        let operator = plan.operator("모의 사업자", &["모의 서비스"]);
        let operator = operator.parse().map_err(anyhow::Error::msg)?;
        let scheme = Scheme::start(&node.admin, plan, Traffic::new(1), || ()).await?;
        for member in scheme.members.values() {
            member.client.token().await?;
        }
        let other_node = match &database {
            Some(url) => Some(node.another_node(url)?),
            None => None,
        };

        let [alone, following, memory] = medians(async |_| {
            node.restart()?;
            let editor = other_node.as_ref().unwrap_or(&node);
            measure(&scheme, &node, editor, operator).await
        })
        .await?;

        let setting = match engine {
            Engine::Sqlite => "SQLite",
            Engine::Postgres => "PostgreSQL, from another node",
        };
        let work = format!("A change reaches 1,000 waiting participants, p99, {setting}");
        print_row(&work, alone, "ms", None, Target::Under(1500.0));
        print_row(
            "… one that follows another at once",
            following,
            "ms",
            None,
            Target::Under(1500.0),
        );
        print_row("… peak memory", memory, "MB", None, Target::Under(100.0));
    }
    Ok(())
}
