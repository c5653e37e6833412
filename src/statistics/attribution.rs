//! Checking a report against the registry: whose report it is, and whether its counterparts and APIs can be right.

use super::reading::{Counterpart, Mention, Report};
use super::{ReportKey, Sender, Side};
use crate::registry::{Org, Service, Snapshot};
use crate::standard::{
    DataApi, DeviationKind, Deviations, Industry, OrgCode, OrgType, Refusal, RspCode, quote,
};

/// Whose report this is. It is refused unless the sender may report for them.
pub(super) fn key_of(
    report: &Report,
    sender: &Sender,
    registry: &Snapshot,
    deviations: &mut Deviations,
) -> Result<ReportKey, Refusal> {
    let Some(client_id) = &report.client_id else {
        return Ok(ReportKey {
            side: Side::Provider,
            org_code: provider_of(report.org_code, &sender.org, registry)?,
            client_id: String::new(),
            kind: report.kind,
        });
    };
    let service = service_of(client_id, sender, registry, deviations)?;
    Ok(ReportKey {
        side: Side::Mydata,
        org_code: service.org_code,
        client_id: service.client_id.clone(),
        kind: report.kind,
    })
}

/// The service that a 지원-004 is about.
fn service_of<'r>(
    client_id: &str,
    sender: &Sender,
    registry: &'r Snapshot,
    deviations: &mut Deviations,
) -> Result<&'r Service, Refusal> {
    let caller = &sender.org;
    let mut service = registry.service(client_id);

    // Some operators send the id of their support credentials, which is unambiguous if they have one service.
    if service.is_none() && sender.support_client_id.as_deref() == Some(client_id) {
        let own: Vec<_> = registry.services_of(caller.org_code).collect();
        if let [only] = own[..] {
            deviations.note(DeviationKind::SupportClientId, "client_id");
            service = Some(&only.service);
        }
    }

    if let Some(service) = service
        && let Some(owner) = registry.org(service.org_code)
        && owner.value.reports_services()
        && caller.speaks_for(&owner.value)
    {
        return Ok(service);
    }
    let whose = match caller.org_type {
        OrgType::Relay => "a member with is_rcv_org",
        _ => "the caller",
    };
    let cause = format!(
        "client_id is {}, not a service of {whose}",
        quote(client_id)
    );
    Err(Refusal::parameter(cause))
}

/// The provider that a 지원-005 is about. `named` is the report's own `org_code`.
fn provider_of(
    named: Option<OrgCode>,
    caller: &Org,
    registry: &Snapshot,
) -> Result<OrgCode, Refusal> {
    if caller.org_type != OrgType::Relay {
        if let Some(code) = named
            && code != caller.org_code
        {
            let cause = format!("org_code is {code}, but a provider reports only for itself");
            return Err(Refusal::new(RspCode::UnknownOrg, cause));
        }
        return Ok(caller.org_code);
    }

    let Some(code) = named else {
        return Err(Refusal::parameter(
            "org_code is missing; a relay must name the member that it reports for",
        ));
    };
    let relay = registry.org(code).and_then(|org| org.value.acting_relay());
    if relay != Some(caller.org_code) {
        let cause = format!(
            "org_code is {code}, not a type 02 member of {}",
            caller.org_code
        );
        return Err(Refusal::new(RspCode::UnknownOrg, cause));
    }
    Ok(code)
}

/// An organisation that was never registered is refused. An unknown service is only a deviation.
pub(super) fn check_counterparts(
    report: &Report,
    side: Side,
    registry: &Snapshot,
    deviations: &mut Deviations,
) -> Result<(), Refusal> {
    let list = side.counterpart_list().name;
    for ((code, client_id), counterpart) in &report.counterparts {
        if registry.org(*code).is_none() {
            let Mention { day, item } = counterpart.first_mention;
            let cause = format!(
                "stat_date_list[{day}].{list}[{item}].org_code is {code}, which was never registered"
            );
            return Err(Refusal::new(RspCode::UnknownOrg, cause));
        }
        let owner = registry.service(client_id).map(|service| service.org_code);
        if side == Side::Provider && owner != Some(*code) {
            deviations.add(
                DeviationKind::UnknownClientId,
                "stat_date_list[].mydata_svc_list[].client_id",
                counterpart.days.len() as u64,
            );
        }
    }
    Ok(())
}

/// Notes each counterpart whose type can't be the other end, and each API that its provider's industry does not have.
///
/// An organisation may have changed since the week began, so any form that it has had since then will do.
pub(super) fn check_types_and_apis(
    report: &Report,
    key: &ReportKey,
    registry: &Snapshot,
    deviations: &mut Deviations,
) {
    let week_start = report.week.day(0).start();
    let path = format!("stat_date_list[].{}[]", key.side.counterpart_list().name);
    let mut wrong_types = 0;
    let mut foreign_apis = 0;

    for ((code, _), counterpart) in &report.counterparts {
        let mut forms = registry.org_since(*code, week_start);
        let (provider, has_right_type) = match key.side {
            Side::Mydata => (*code, forms.any(|org| org.org_type.is_provider())),
            Side::Provider => (key.org_code, forms.any(Org::offers_services)),
        };
        if !has_right_type {
            wrong_types += counterpart.days.len() as u64;
        }

        let forms = registry.org_since(provider, week_start);
        let industries: Vec<_> = forms.filter_map(|org| org.industry).collect();
        if !industries.is_empty() {
            foreign_apis += count_foreign_apis(counterpart, &industries);
        }
    }

    let code_path = format!("{path}.org_code");
    deviations.add(DeviationKind::CounterpartType, &code_path, wrong_types);
    let api_path = format!("{path}.api_type_list[].api_type");
    deviations.add(DeviationKind::ApiOfOtherIndustry, &api_path, foreign_apis);
}

/// A code that 첨부12 lacks is a deviation of another kind, and is not counted here.
fn count_foreign_apis(counterpart: &Counterpart, industries: &[Industry]) -> u64 {
    let reported = counterpart
        .days
        .iter()
        .flat_map(|(_, figures)| &figures.api_codes);
    let apis = reported.filter_map(|code| DataApi::find(*code));
    let is_foreign = |api: &&DataApi| !industries.iter().any(|industry| api.is_of(*industry));
    apis.filter(is_foreign).count() as u64
}
