//! Which organisations an invented scheme has.

use serde_json::{Value, json};

use crate::registry::sector;
use crate::standard::{Day, Industry, OrgType};

/// The organisations to simulate, as `org apply` reads them. Their addresses are filled in.
#[derive(Clone, Debug)]
pub struct Plan {
    pub orgs: Vec<Value>,
    reports_from: Day,
}

impl Plan {
    /// The branch of every simulated code, by which they are told from real ones.
    pub const BRANCH: &'static str = "0SIM";

    pub fn new(reports_from: Day) -> Self {
        Self {
            orgs: Vec::new(),
            reports_from,
        }
    }

    fn add(
        &mut self,
        org_type: OrgType,
        industry: Option<Industry>,
        name: &str,
        mut fields: Value,
    ) -> String {
        let number = self.orgs.len() + 1;
        let code = format!("{}{number:04}{}", sector(org_type, industry), Self::BRANCH);
        fields["org_code"] = json!(code);
        fields["org_type"] = json!(org_type);
        fields["org_name"] = json!(name);
        fields["serial_num"] = json!(format!("SIM{number:07}"));
        fields["ip_list"] = json!(["127.0.0.1"]);
        fields["reports_from"] = json!(self.reports_from);
        self.orgs.push(fields);
        code
    }

    /// Each of these returns the new code.
    pub fn provider(&mut self, name: &str, industry: Industry, relay: Option<&str>) -> String {
        let org_type = if relay.is_some() {
            OrgType::RelayedProvider
        } else {
            OrgType::Provider
        };
        let fields = json!({
            "industry": industry,
            "auth_type": "03",
            "np_time_list": ["2200:0600"],
            "relay_org_code": relay,
        });
        self.add(org_type, Some(industry), name, fields)
    }

    pub fn operator(&mut self, name: &str, services: &[&str]) -> String {
        let service = |name| {
            json!({
                "service_name": name,
                "redirect_uri_list": ["https://service.example/callback"],
                "reports_from": self.reports_from,
            })
        };
        let services: Vec<_> = services.iter().map(service).collect();
        self.add(
            OrgType::Operator,
            None,
            name,
            json!({ "services": services }),
        )
    }

    pub fn relay(&mut self, name: &str) -> String {
        self.add(OrgType::Relay, None, name, json!({}))
    }

    pub fn authority(&mut self, name: &str) -> String {
        self.add(OrgType::SignatureCa, None, name, json!({}))
    }
}
