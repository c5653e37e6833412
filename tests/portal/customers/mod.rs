//! `/my`: a customer signs in at an identity provider, and sees their own consents.

mod browser;
mod id_tokens;
mod limits;
mod nodes;
mod page;
mod privacy;
mod provider;
mod provider_faults;
mod sessions;
mod sign_in;

use std::sync::Arc;

use browser::Browser;
use mydata_portal::simulator::Institution;
use mydata_portal::standard::Api;
use provider::TestProvider;

use crate::members::Visitor;
use crate::support::*;

/// The customer with [`CI`] uses the first service, and the one with this the second.
const OTHER_CI: &str = "QW5vdGhlciBpbnZlbnRlZCBwZXJzb24=";
const SERVICE: &str = "가계부";
const OTHER_SERVICE: &str = "자산 지도";

const SECOND_OPERATOR: &str = "ZMTEST0001";

const NO_SIGN_IN: &str = "Please sign in again";
const NOT_PROVEN: &str = "We could not confirm who you are";
const UNANSWERED: &str = "Operators that did not answer";

/// A portal with a provider, a bank, and an operator that has two customers.
struct Scene {
    portal: TestPortal,
    provider: Arc<TestProvider>,
    operator: Arc<Institution>,
}

impl Scene {
    async fn new(flags: &[&str]) -> Self {
        let provider = Arc::new(TestProvider::start());
        let portal = TestPortal::with_only(&all_flags(&provider, flags)).await;
        let operator = add_operator_with_customers(&portal).await;
        Self {
            portal,
            provider,
            operator,
        }
    }

    fn browser(&self) -> Browser {
        Browser::new(
            Visitor::new(&self.portal),
            &self.provider,
            &self.portal.clock,
        )
    }

    /// One that has no customers.
    async fn add_second_operator(&self) -> Arc<Institution> {
        register_and_serve(&self.portal, org(SECOND_OPERATOR, "03")).await
    }

    async fn count_outcomes(&self, outcome: &str) -> f64 {
        let name = format!("portal_customer_look_ups_total{{outcome=\"{outcome}\"}}");
        self.portal.metric(&name).await
    }
}

/// This provider, calls to loopback only, and these further flags.
fn all_flags<'a>(provider: &'a TestProvider, further: &[&'a str]) -> Vec<&'a str> {
    let mut flags = vec!["--no-scheduler", "--allow-outbound=127.0.0.0/8"];
    flags.extend(LONG_TIMEOUTS);
    flags.extend(provider.flags.iter().map(String::as_str));
    flags.extend(further);
    flags
}

async fn add_operator_with_customers(portal: &PortalHandle) -> Arc<Institution> {
    portal.apply(bank()).await.assert_ok();
    let server = register_and_serve(portal, operator()).await;
    add_customer_with_ci(&server, CI, &portal.service(OPERATOR, SERVICE).await);
    add_customer_with_ci(
        &server,
        OTHER_CI,
        &portal.service(OPERATOR, OTHER_SERVICE).await,
    );
    server
}

fn times_asked(operator: &Institution) -> usize {
    requests_to(operator, Api::Consents).len()
}
