//! A thousand banks wait for changes over mutual TLS, while an operator is suspended and resumed.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use mydata_portal::clock::Clock;
use mydata_portal::simulator::{Scheme, Traffic};
use mydata_portal::standard::{OrgCode, Time};
use reqwest::Method;
use serde_json::json;
use tokio::sync::mpsc;
use tokio::task::JoinSet;

use crate::database::Engine;
use crate::figures::{p99_ms, repeat};
use crate::follower::Follower;
use crate::portal::Portal;
use crate::registry::plan;
use crate::table::{Row, Target};

const BANKS: usize = 1000;
const ROUNDS: u32 = 10;
/// Long enough for the cursor to fall behind the clock.
const QUIET: Duration = Duration::from_secs(2);
/// Long enough for the node to notice a change.
const NOTICED: Duration = Duration::from_millis(100);
const TIMEOUT: Duration = Duration::from_secs(30);

/// When a bank had both deltas of a change, or why it has given up.
type Arrival = Result<Instant>;

/// The banks, waiting at one node. They stop when this is dropped.
struct Crowd {
    arrivals: mpsc::UnboundedReceiver<Arrival>,
    _tasks: JoinSet<()>,
}

impl Crowd {
    async fn gather(scheme: &Scheme, node: &Portal, operator: OrgCode) -> Result<Self> {
        let (sender, arrivals) = mpsc::unbounded_channel();
        let mut tasks = JoinSet::new();
        for (&code, member) in scheme.members.iter().filter(|(code, _)| **code != operator) {
            let mut follower = Follower::start(code, member, node).await?;
            let sender = sender.clone();
            tasks.spawn(async move {
                loop {
                    let arrival = follower
                        .await_change_of(operator)
                        .await
                        .map(|()| Instant::now());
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

/// Makes the worst moment for the next change: early in a second that the cursor has reached already. The edit that
/// brings it there is of a field that no participant is shown.
async fn use_up_a_second(editor: &Portal, operator: OrgCode, round: u32) -> Result<()> {
    let now = Clock::default().now();
    let next_second = Time((now.second() + 1) * 1000);
    tokio::time::sleep(next_second.since(now)).await;
    let version = if round.is_multiple_of(2) { "v2" } else { "v1" };
    let edit = editor
        .admin
        .request(Method::PATCH, &["orgs", operator.as_str()]);
    edit.if_match(Some("*"))
        .json(json!({ "api_version": version }))
        .send()
        .await?;
    tokio::time::sleep(NOTICED).await;
    Ok(())
}

/// The 99th percentile for a change after a quiet spell and for one at the worst moment, and the peak memory.
async fn measure(
    scheme: &Scheme,
    node: &Portal,
    editor: &Portal,
    operator: OrgCode,
) -> Result<[f64; 3]> {
    let mut crowd = Crowd::gather(scheme, node, operator).await?;
    let all_wait = format!("portal_waiters {BANKS}");
    let mut usual = Vec::new();
    let mut held_back = Vec::new();
    for round in 0..ROUNDS {
        tokio::time::sleep(QUIET).await;
        let metrics = node.metrics().await?;
        ensure!(
            metrics.lines().any(|line| line == all_wait),
            "not all are waiting"
        );
        usual.extend(crowd.time(editor, operator, "suspend").await?);

        use_up_a_second(editor, operator, round).await?;
        held_back.extend(crowd.time(editor, operator, "resume").await?);
    }
    Ok([p99_ms(usual)?, p99_ms(held_back)?, node.process.peak_mb()?])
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

        let [usual, held_back, memory] = repeat(async |_| {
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
        Row::new(&work, &usual, "ms").print(Target::Under(1500.0));
        Row::new(
            "… one that is held back for the rest of its second",
            &held_back,
            "ms",
        )
        .print(Target::Under(1500.0));
        Row::new("… peak memory", &memory, "MB").print(Target::Under(100.0));
    }
    Ok(())
}
