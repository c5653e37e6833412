//! A mixed load that remembers what was acknowledged, and the check that all of that is there, whole.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::Duration;

use mydata_portal::simulator::Mirror;
use mydata_portal::standard::{Api, Week};
use parking_lot::Mutex;
use reqwest::Method;

use crate::support::*;

/// More than go into one statement, so that a report takes several.
const PARTS: usize = 520;
const BATCH: [&str; 3] = ["ZZLOAD0001", "ZZLOAD0002", "ZZLOAD0003"];

/// Which writes were sent, and which of them were acknowledged.
#[derive(Default)]
struct Writes {
    sent: u64,
    acknowledged: BTreeSet<u64>,
    /// Acknowledged while a standby was behind, and so perhaps lost with the primary.
    at_risk: BTreeSet<u64>,
}

pub struct Load {
    bank: Client,
    leaver: Client,
    key: String,
    /// The participants' and the admin listener, which move at each restart.
    urls: Mutex<(String, String)>,
    reports: Mutex<Writes>,
    batches: Mutex<Writes>,
    revoked: Mutex<Vec<String>>,
    mirror: Mutex<Mirror>,
    pub failures: AtomicU64,
    /// For each kind of step.
    successes: [AtomicU64; 4],
    refused_writes: AtomicU64,
    stopping: AtomicBool,
    /// Once the database has lost something, a request may be refused for naming what is gone.
    has_lost: AtomicBool,
    pub resyncs: AtomicU64,
}

/// Every week gets two reports, of which the second replaces the first.
fn week_of(number: u64) -> Week {
    WEEK.parse::<Week>()
        .unwrap()
        .plus(-((number.div_ceil(2) % 6000) as i32))
}

/// Each of its slots holds its number.
fn report(number: u64) -> Value {
    let (week, slot) = (
        week_of(number),
        json!({ "tm_slot": "00", "success_api_cnt": number, "fail_api_cnt": 0 }),
    );
    let apis = json!([{ "api_type": "BA01", "tm_slot_cnt": 1, "tm_slot_list": [slot] }]);
    let parts: Vec<_> = (0..PARTS).map(|part| json!({ "org_code": PORTAL, "client_id": format!("s{part}"), "api_type_cnt": 1, "api_type_list": apis })).collect();
    let day =
        json!({ "stat_date": week.day(0), "mydata_svc_cnt": PARTS, "mydata_svc_list": parts });
    json!({ "type": 1, "inquiry_date": week, "stat_date_cnt": 1, "stat_date_list": [day] })
}

impl Load {
    pub async fn prepare(portal: &PortalHandle) -> Self {
        Self {
            bank: portal.join(bank()).await,
            leaver: portal.enrol(operator()).await,
            key: portal.key.clone(),
            urls: (portal.url.clone(), portal.admin_url.clone()).into(),
            reports: Mutex::default(),
            batches: Mutex::default(),
            revoked: Mutex::default(),
            mirror: Mirror::new(Api::Orgs).into(),
            failures: AtomicU64::new(0),
            successes: Default::default(),
            refused_writes: AtomicU64::new(0),
            stopping: AtomicBool::new(false),
            has_lost: AtomicBool::new(false),
            resyncs: AtomicU64::new(0),
        }
    }

    pub fn follow(&self, portal: &PortalHandle) {
        *self.urls.lock() = (portal.url.clone(), portal.admin_url.clone());
    }

    /// Waits until both kinds of write are being acknowledged again.
    pub async fn progress(&self) {
        let counts =
            || [&self.reports, &self.batches].map(|writes| writes.lock().acknowledged.len());
        let before = counts();
        eventually("writes are acknowledged", async || {
            counts()
                .iter()
                .zip(before)
                .all(|(now, before)| *now > before)
        })
        .await;
    }

    /// Waits until each kind of step has begun anew and succeeded.
    pub async fn all_steps_succeed(&self) {
        let counts = || {
            self.successes
                .each_ref()
                .map(|it| it.load(Ordering::SeqCst))
        };
        let before = counts();
        eventually("every step succeeds", async || {
            // The first success may be that of a step which had begun already.
            counts()
                .iter()
                .zip(before)
                .all(|(now, before)| *now > before + 1)
        })
        .await;
    }

    /// Waits until a running portal has refused a write.
    pub async fn failure(&self) {
        let before = self.refused_writes.load(Ordering::SeqCst);
        eventually("a write is refused", async || {
            self.refused_writes.load(Ordering::SeqCst) > before
        })
        .await;
    }

    /// What is acknowledged during `loss` may be gone afterwards.
    pub async fn losing(&self, loss: impl Future<Output = ()>) {
        self.has_lost.store(true, Ordering::SeqCst);
        let kinds = [&self.reports, &self.batches];
        let safe = kinds.map(|writes| writes.lock().acknowledged.clone());
        loss.await;
        for (writes, safe) in kinds.into_iter().zip(safe) {
            let mut writes = writes.lock();
            let unsafe_ones: Vec<_> = (1..=writes.sent).filter(|it| !safe.contains(it)).collect();
            writes.at_risk.extend(unsafe_ones);
        }
    }

    /// Whether a refusal is to be expected, and only means that the step has failed.
    fn excuses(&self, reply: &Reply) -> bool {
        reply.status == 500 || (reply.status >= 400 && self.has_lost.load(Ordering::SeqCst))
    }

    /// Runs the load for as long as `trouble` takes.
    pub async fn under(&self, trouble: impl Future<Output = ()>) {
        let trouble = async {
            trouble.await;
            self.progress().await;
            self.stopping.store(true, Ordering::SeqCst);
        };
        let [reports, files, revocations, syncs] = &self.successes;
        tokio::join!(
            trouble,
            self.repeat(Self::report, reports),
            self.repeat(Self::apply, files),
            self.repeat(Self::revoke, revocations),
            self.repeat(Self::sync, syncs)
        );
    }

    async fn repeat(&self, step: impl AsyncFn(&Self) -> Option<()>, successes: &AtomicU64) {
        while !self.stopping.load(Ordering::SeqCst) {
            let failed = step(self).await.is_none();
            let count = if failed { &self.failures } else { successes };
            count.fetch_add(1, Ordering::SeqCst);
            tokio::time::sleep(Duration::from_millis(if failed { 100 } else { 5 })).await;
        }
    }

    fn participant(&self, client: &Client) -> Client {
        client.at(&self.urls.lock().0)
    }

    async fn admin(&self, method: Method, path: &str, body: Value) -> Option<Reply> {
        let url = format!("{}/api/v1{path}", self.urls.lock().1);
        Reply::try_of(
            self.bank
                .http
                .request(method, url)
                .bearer_auth(&self.key)
                .json(&body),
        )
        .await
        .ok()
    }

    /// A write may fail only with a fault, or with no reply at all.
    async fn write<F: Future<Output = Option<Reply>>>(
        &self,
        writes: &Mutex<Writes>,
        send: impl FnOnce(u64) -> F,
    ) -> Option<()> {
        writes.lock().sent += 1;
        let number = writes.lock().sent;
        let reply = send(number).await?;
        if reply.status == 500 {
            self.refused_writes.fetch_add(1, Ordering::SeqCst);
            return None;
        }
        reply.assert_ok();
        writes.lock().acknowledged.insert(number);
        Some(())
    }

    async fn report(&self) -> Option<()> {
        self.write(&self.reports, async |number| {
            self.participant(&self.bank)
                .post(PROVIDER, &report(number))
                .try_send()
                .await
                .ok()
        })
        .await
    }

    async fn apply(&self) -> Option<()> {
        let batch = |number: u64| {
            json!(BATCH.map(|code| with(org(code, "99"), json!({ "address": number.to_string() }))))
        };
        self.write(&self.batches, |number| {
            self.admin(Method::POST, "/files/orgs", batch(number))
        })
        .await
    }

    /// Revokes the leaver's credentials, and gets it new ones and a token, to be revoked in turn.
    async fn revoke(&self) -> Option<()> {
        let path = format!("/orgs/{OPERATOR}/credentials");
        self.admin(Method::DELETE, &path, Value::Null).await?;
        let credentials = self
            .admin(Method::POST, &path, json!({}))
            .await
            .filter(|reply| reply.status == 200)?
            .body;
        let token = Client {
            credentials,
            ..self.participant(&self.leaver)
        }
        .ask_token()
        .try_send()
        .await
        .ok()
        .filter(|reply| !self.excuses(reply))?
        .assert_ok();
        self.admin(Method::DELETE, &path, Value::Null)
            .await
            .filter(|reply| !self.excuses(reply))?
            .assert_ok();
        self.revoked
            .lock()
            .push(text(&token["access_token"]).into());
        Some(())
    }

    async fn sync(&self) -> Option<()> {
        let call = self.participant(&self.bank).get(&format!(
            "/v1/mgmts/orgs?search_timestamp={}",
            self.mirror.lock().cursor
        ));
        let reply = call
            .try_send()
            .await
            .ok()
            .filter(|reply| reply.status != 500)?;
        if self.excuses(&reply) {
            reply.assert_refused(400, "40001", "sync again from 0");
            *self.mirror.lock() = Mirror::new(Api::Orgs);
            self.resyncs.fetch_add(1, Ordering::SeqCst);
            return None;
        }
        self.mirror.lock().fold(&reply.assert_ok()).unwrap();
        Some(())
    }

    /// Checks everything, and tells how much that was.
    pub async fn verify(self, portal: &PortalHandle) -> String {
        let (reports, batches) = (self.reports.into_inner(), self.batches.into_inner());
        let mut stored = BTreeSet::new();
        for week in (1..=reports.sent).map(week_of).collect::<BTreeSet<_>>() {
            let ledger = portal
                .get(&format!("/statistics/weeks/{week}"))
                .await
                .assert_ok();
            let Some(entry) = list(&ledger)
                .iter()
                .find(|entry| entry.get("current").is_some())
            else {
                continue;
            };
            let number =
                |version: &Value| version["success_api_cnt"].as_u64().unwrap() / PARTS as u64;
            stored.extend(
                list(&entry["earlier_versions"])
                    .iter()
                    .chain([&entry["current"]])
                    .map(number),
            );
            let slots = portal
                .get(&format!("/statistics/weeks/{week}/slots?format=json"))
                .await
                .assert_ok();
            assert!(
                list(&slots).len() == PARTS
                    && list(&slots)
                        .iter()
                        .all(|slot| slot["success_api_cnt"] == number(&entry["current"])),
                "{week} is not whole"
            );
        }
        let lost_reports = &reports.acknowledged - &stored;
        assert!(
            lost_reports.is_subset(&reports.at_risk),
            "reports were lost: {lost_reports:?}"
        );

        let mut applied = BTreeMap::<u64, usize>::new();
        for code in BATCH {
            for change in list(
                &portal
                    .get(&format!("/orgs/{code}/history"))
                    .await
                    .assert_ok(),
            )
            .iter()
            .flat_map(|entry| list(&entry["changes"]))
            {
                if change["field"] == "address" {
                    *applied
                        .entry(text(&change["after"]).parse().unwrap())
                        .or_default() += 1;
                }
            }
        }
        assert!(
            applied.values().all(|count| *count == BATCH.len()),
            "a file was applied in part"
        );
        let lost_batches = &batches.acknowledged - &applied.into_keys().collect();
        assert!(
            lost_batches.is_subset(&batches.at_risk),
            "applied files were lost: {lost_batches:?}"
        );
        let rollbacks = portal.get("/rollbacks").await.assert_ok();
        assert_eq!(!list(&rollbacks).is_empty(), self.has_lost.into_inner());
        let lost_changes: Vec<_> = list(&rollbacks)
            .iter()
            .flat_map(|rollback| list(&rollback["lost_changes"]))
            .collect();
        let named: BTreeSet<_> = lost_changes
            .iter()
            .filter_map(|change| change["detail"].as_str())
            .collect();
        for number in &lost_batches {
            let detail = format!("address=\"{number}\"");
            assert!(
                named.contains(&*detail),
                "nobody is told to repeat {detail}"
            );
        }

        let revoked = self.revoked.into_inner();
        if !list(&rollbacks).is_empty() {
            let kept = portal
                .get("/audit?action=credential.revoke&limit=1000")
                .await
                .assert_ok();
            let is_revocation = |change: &&Value| change["action"] == "credential.revoke";
            let named = lost_changes.iter().copied().filter(is_revocation).count();
            assert!(
                list(&kept).len() + named >= revoked.len(),
                "nobody is told to repeat a lost revocation"
            );
        }
        for token in &revoked {
            Client {
                token: token.clone(),
                ..self.leaver.at(&portal.url)
            }
            .get(ORGS)
            .send()
            .await
            .assert_refused(401, "40101", "revoked");
        }
        crate::protocol::assert_delta_sync_is_exact(
            &self.bank.at(&portal.url),
            &mut self.mirror.into_inner(),
        )
        .await;
        portal.get("/audit/verify").await.assert_ok();
        format!(
            "{} reports, {} files and {} revocations acknowledged; {} reports and {} files lost, {} resyncs; \
             {} requests failed",
            reports.acknowledged.len(),
            batches.acknowledged.len(),
            revoked.len(),
            lost_reports.len(),
            lost_batches.len(),
            self.resyncs.into_inner(),
            self.failures.into_inner(),
        )
    }
}
