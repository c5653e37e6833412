//! A mixed load that records which writes were acknowledged. `durability` checks them afterwards.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::Duration;

use mydata_portal::simulator::Mirror;
use mydata_portal::standard::{Api, Week};
use parking_lot::Mutex;
use reqwest::Method;

use crate::support::*;

mod durability;

/// The services in each report: more than fit into one SQL statement, so a report takes several.
const PARTS: usize = 520;
/// The organisations that each applied file changes together.
const BATCH: [&str; 3] = ["ZZLOAD0001", "ZZLOAD0002", "ZZLOAD0003"];
/// How many past weeks the reports cycle through.
const WEEKS: u64 = 6000;
const PAUSE_AFTER_SUCCESS: Duration = Duration::from_millis(5);
const PAUSE_AFTER_FAILURE: Duration = Duration::from_millis(100);

/// Which writes were sent, and which of them were acknowledged. Writes are numbered from 1.
#[derive(Default)]
struct Writes {
    sent: u64,
    acknowledged: BTreeSet<u64>,
    /// Acknowledged while a standby was behind, and so perhaps lost with the primary.
    at_risk: BTreeSet<u64>,
}

/// A portal's listeners, which move at each restart.
struct Urls {
    participants: String,
    admin: String,
}

impl Urls {
    fn of(portal: &PortalHandle) -> Self {
        Self {
            participants: portal.url.clone(),
            admin: portal.admin_url.clone(),
        }
    }
}

pub(super) struct Load {
    bank: Client,
    /// Its credentials are issued and revoked over and over.
    operator: Client,
    admin_key: String,
    urls: Mutex<Urls>,
    reports: Mutex<Writes>,
    batches: Mutex<Writes>,
    revoked_tokens: Mutex<Vec<String>>,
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
    let weeks_ago = (number.div_ceil(2) % WEEKS) as i32;
    WEEK.parse::<Week>().unwrap().plus(-weeks_ago)
}

/// A report that has `number` in each of its slots.
fn numbered_report(number: u64) -> Value {
    let week = week_of(number);
    let slot = json!({ "tm_slot": "00", "success_api_cnt": number, "fail_api_cnt": 0 });
    let apis = json!([{ "api_type": "BA01", "tm_slot_cnt": 1, "tm_slot_list": [slot] }]);
    let service = |part| {
        json!({
            "org_code": PORTAL,
            "client_id": format!("s{part}"),
            "api_type_cnt": 1,
            "api_type_list": apis,
        })
    };
    let parts: Vec<_> = (0..PARTS).map(service).collect();
    let day =
        json!({ "stat_date": week.day(0), "mydata_svc_cnt": PARTS, "mydata_svc_list": parts });
    json!({ "type": 1, "inquiry_date": week, "stat_date_cnt": 1, "stat_date_list": [day] })
}

/// An organisation file that sets the address of each of [`BATCH`] to `number`.
fn numbered_file(number: u64) -> Value {
    let address = json!({ "address": number.to_string() });
    json!(BATCH.map(|code| with(org(code, "99"), address.clone())))
}

impl Load {
    pub(super) async fn prepare(portal: &PortalHandle) -> Self {
        let bank = portal.join(bank()).await;
        let operator = portal.enrol(operator()).await;
        Self {
            bank,
            operator,
            admin_key: portal.key.clone(),
            urls: Mutex::new(Urls::of(portal)),
            reports: Mutex::default(),
            batches: Mutex::default(),
            revoked_tokens: Mutex::default(),
            mirror: Mutex::new(Mirror::new(Api::Orgs)),
            failures: AtomicU64::new(0),
            successes: Default::default(),
            refused_writes: AtomicU64::new(0),
            stopping: AtomicBool::new(false),
            has_lost: AtomicBool::new(false),
            resyncs: AtomicU64::new(0),
        }
    }

    /// Sends the load to a portal that has restarted on other ports.
    pub(super) fn point_at(&self, portal: &PortalHandle) {
        *self.urls.lock() = Urls::of(portal);
    }

    /// Waits until both kinds of write are being acknowledged again.
    pub(super) async fn wait_for_progress(&self) {
        let count_reports = || self.reports.lock().acknowledged.len();
        let count_batches = || self.batches.lock().acknowledged.len();
        let reports_before = count_reports();
        let batches_before = count_batches();
        eventually("writes are acknowledged", async || {
            count_reports() > reports_before && count_batches() > batches_before
        })
        .await;
    }

    /// Waits until each kind of step has started again and succeeded.
    pub(super) async fn wait_for_every_step(&self) {
        let counts = || {
            self.successes
                .each_ref()
                .map(|count| count.load(Ordering::SeqCst))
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
    pub(super) async fn wait_for_refused_write(&self) {
        let before = self.refused_writes.load(Ordering::SeqCst);
        eventually("a write is refused", async || {
            self.refused_writes.load(Ordering::SeqCst) > before
        })
        .await;
    }

    /// Runs `failover`. What is acknowledged meanwhile may be gone afterwards.
    pub(super) async fn allow_loss_during(&self, failover: impl Future<Output = ()>) {
        self.has_lost.store(true, Ordering::SeqCst);
        let safe_reports = self.reports.lock().acknowledged.clone();
        let safe_batches = self.batches.lock().acknowledged.clone();

        failover.await;

        for (writes, safe) in [(&self.reports, safe_reports), (&self.batches, safe_batches)] {
            let mut writes = writes.lock();
            let at_risk = (1..=writes.sent).filter(|number| !safe.contains(number));
            writes.at_risk.extend(at_risk);
        }
    }

    /// Whether a refusal is to be expected, and only means that the step has failed.
    fn is_expected_failure(&self, reply: &Reply) -> bool {
        reply.status == 500 || (reply.status >= 400 && self.has_lost.load(Ordering::SeqCst))
    }

    /// Runs the load until `faults` has finished and writes are acknowledged again.
    pub(super) async fn run_during(&self, faults: impl Future<Output = ()>) {
        let faults_then_stop = async {
            faults.await;
            self.wait_for_progress().await;
            self.stopping.store(true, Ordering::SeqCst);
        };
        let [reports, files, revocations, syncs] = &self.successes;
        tokio::join!(
            faults_then_stop,
            self.repeat(Self::send_report, reports),
            self.repeat(Self::apply_file, files),
            self.repeat(Self::revoke, revocations),
            self.repeat(Self::sync, syncs)
        );
    }

    /// Repeats a step, which returns `None` if it has failed.
    async fn repeat(&self, step: impl AsyncFn(&Self) -> Option<()>, successes: &AtomicU64) {
        while !self.stopping.load(Ordering::SeqCst) {
            if step(self).await.is_some() {
                successes.fetch_add(1, Ordering::SeqCst);
                tokio::time::sleep(PAUSE_AFTER_SUCCESS).await;
            } else {
                self.failures.fetch_add(1, Ordering::SeqCst);
                tokio::time::sleep(PAUSE_AFTER_FAILURE).await;
            }
        }
    }

    fn at_current_url(&self, client: &Client) -> Client {
        client.at(&self.urls.lock().participants)
    }

    /// Calls the admin API. `None` means that no reply came.
    async fn admin(&self, method: Method, path: &str, body: Value) -> Option<Reply> {
        let url = format!("{}/api/v1{path}", self.urls.lock().admin);
        let request = self.bank.http.request(method, url);
        let request = request.bearer_auth(&self.admin_key).json(&body);
        Reply::try_of(request).await.ok()
    }

    /// A write may fail only with status 500, or with no reply at all.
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

    async fn send_report(&self) -> Option<()> {
        let send = async |number| {
            let bank = self.at_current_url(&self.bank);
            let call = bank.post(PROVIDER, &numbered_report(number));
            call.try_send().await.ok()
        };
        self.write(&self.reports, send).await
    }

    async fn apply_file(&self) -> Option<()> {
        let send = |number| self.admin(Method::POST, "/files/orgs", numbered_file(number));
        self.write(&self.batches, send).await
    }

    /// Issues new credentials to the operator, gets a token with them, and revokes them.
    async fn revoke(&self) -> Option<()> {
        let path = format!("/orgs/{OPERATOR}/credentials");
        // A round that failed may have left credentials behind.
        self.admin(Method::DELETE, &path, Value::Null).await?;
        let issued = self.admin(Method::POST, &path, json!({})).await?;
        if issued.status != 200 {
            return None;
        }

        let mut operator = self.at_current_url(&self.operator);
        operator.credentials = issued.body;
        let granted = operator.ask_token().try_send().await.ok()?;
        if self.is_expected_failure(&granted) {
            return None;
        }
        let granted = granted.assert_ok();

        let revocation = self.admin(Method::DELETE, &path, Value::Null).await?;
        if self.is_expected_failure(&revocation) {
            return None;
        }
        revocation.assert_ok();

        let token = text(&granted["access_token"]).into();
        self.revoked_tokens.lock().push(token);
        Some(())
    }

    async fn sync(&self) -> Option<()> {
        let cursor = self.mirror.lock().cursor.to_string();
        let path = format!("/v1/mgmts/orgs?search_timestamp={cursor}");
        let bank = self.at_current_url(&self.bank);
        let reply = bank.get(&path).try_send().await.ok()?;
        if reply.status == 500 {
            return None;
        }
        if self.is_expected_failure(&reply) {
            reply.assert_refused(400, "40001", "sync again from 0");
            *self.mirror.lock() = Mirror::new(Api::Orgs);
            self.resyncs.fetch_add(1, Ordering::SeqCst);
            return None;
        }
        let delta = reply.assert_ok();
        self.mirror.lock().fold(&delta).unwrap();
        Some(())
    }
}
