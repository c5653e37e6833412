//! The demo's invented customers, and the consents that they have given.

use anyhow::{Context, Result};

use super::{Demo, Scheme};
use crate::registry::Snapshot;
use crate::standard::Week;
use crate::standard::messages::{Consent, MemberService};
use crate::standard::wire::LooseDay;

pub(super) struct DemoCustomer {
    pub name: &'static str,
    pub ci: &'static str,
    pub korean_note: &'static str,
    pub english_note: &'static str,
    services: &'static [UsedService],
}

struct UsedService {
    name: &'static str,
    weeks_ago: i32,
    /// Each provider's name, with the scopes that were granted there.
    consents: &'static [(&'static str, &'static str)],
}

/// A consent lasts a year.
const CONSENT_WEEKS: i32 = 52;

pub(super) const CUSTOMERS: &[DemoCustomer] = &[
    DemoCustomer {
        name: "김데모",
        ci: Demo::CI,
        korean_note: "서비스 하나를 씁니다",
        english_note: "Uses one service",
        services: &[UsedService {
            name: "모아 자산관리",
            weeks_ago: 6,
            consents: &[
                ("㈜누리은행", "bank.list bank.deposit bank.loan"),
                ("다솜카드", "card.list card.card card.bill"),
            ],
        }],
    },
    DemoCustomer {
        name: "이가상",
        ci: "YW5vdGhlciBkZW1vIGN1c3RvbWVy",
        korean_note: "두 사업자의 서비스를 씁니다",
        english_note: "Uses services of two operators",
        services: &[
            UsedService {
                name: "모아 가계부",
                weeks_ago: 7,
                consents: &[("한울은행", "bank.list bank.deposit")],
            },
            UsedService {
                name: "다온 머니",
                weeks_ago: 2,
                consents: &[
                    ("한울은행", "bank.list bank.deposit bank.invest bank.irp"),
                    ("늘봄생명", "insu.list insu.insurance"),
                    ("미리내증권", "invest.list invest.account"),
                ],
            },
        ],
    },
    DemoCustomer {
        name: "박예시",
        ci: "ZGVtbyBzdHJhbmdlcg==",
        korean_note: "전송요구를 한 적이 없습니다",
        english_note: "Has given no consent",
        services: &[],
    },
];

/// Tells the operators' servers of their customers.
pub(super) fn enrol_customers(scheme: &Scheme, registry: &Snapshot, week: Week) -> Result<()> {
    for customer in CUSTOMERS {
        for used in customer.services {
            let service = scheme
                .services
                .iter()
                .find(|service| service.service_name == used.name);
            let service =
                service.with_context(|| format!("the demo has no service {}", used.name))?;
            let membership = MemberService {
                client_id: Some(service.client_id.clone()),
                consent_list: Some(used.consent_list(registry, week)?),
            };
            let mut behaviour = scheme.member(service.org_code)?.server.behaviour.lock();
            let memberships = behaviour.customers.entry(customer.ci.into()).or_default();
            memberships.push(membership);
        }
    }
    Ok(())
}

impl UsedService {
    fn consent_list(&self, registry: &Snapshot, week: Week) -> Result<Vec<Consent>> {
        let given = week.plus(-self.weeks_ago);
        let mut list = Vec::new();
        for &(provider_name, scope) in self.consents {
            let provider = registry
                .active_orgs()
                .find(|org| org.org_name == provider_name);
            let provider =
                provider.with_context(|| format!("the demo has no provider {provider_name}"))?;
            list.push(Consent {
                org_code: Some(provider.org_code.to_string()),
                scope: Some(scope.into()),
                consent_date: Some(LooseDay(given.day(2))),
                consent_end_date: Some(LooseDay(given.plus(CONSENT_WEEKS).day(2))),
            });
        }
        Ok(list)
    }
}
