//! The replies to 지원-103 that fit its fields, and still can't be used.
//!
//! "No consents" is an answer that a customer relies on, so a reply that may mean something else counts as no answer.

use super::failure::Failure;
use crate::standard::DeviationKind;
use crate::standard::messages::{Consent, ConsentsReply};
use crate::standard::wire::{self, Rules};

/// These leave room for the 999 consents that the standard allows a service. They keep one operator from making each
/// look-up take megabytes, which would also be stored.
const MAX_BYTES: usize = 256 * 1024;
const MAX_ITEMS: usize = 10_000;

/// The scopes of a consent. The standard separates them with spaces, and some operators with commas.
pub(super) fn scopes(consent: &Consent) -> impl Iterator<Item = &str> {
    let text = consent.scope.as_deref().unwrap_or_default();
    text.split([' ', ',']).filter(|scope| !scope.is_empty())
}

/// A body that does not fit the fields passes, since reading it will fail anyway.
pub(super) fn check(body: &[u8]) -> Result<(), Failure> {
    if body.len() > MAX_BYTES {
        return Err(Failure::too_large(MAX_BYTES));
    }
    let reading = wire::read::<ConsentsReply>(body, Rules::REPLY);
    let Some(reply) = &reading.message else {
        return Ok(());
    };
    let services = reply.service_list.as_deref().unwrap_or_default();
    let consents: Vec<_> = services
        .iter()
        .flat_map(|service| service.consent_list.iter().flatten())
        .collect();

    if !reply.is_member && !consents.is_empty() {
        return Err(Failure::new(
            "the reply is not usable: is_member is false, but it lists consents",
        ));
    }

    let lacks_list = reply.service_list.is_none()
        || services
            .iter()
            .any(|service| service.consent_list.is_none());
    let has_unknown_field = reading
        .deviations
        .iter()
        .any(|deviation| deviation.kind == DeviationKind::UnknownField);
    if reply.is_member && lacks_list && has_unknown_field {
        return Err(Failure::new(
            "the reply is not usable: a list is missing, and an unknown field may be meant for it",
        ));
    }

    let scope_count: usize = consents.iter().map(|consent| scopes(consent).count()).sum();
    if services.len() + consents.len() + scope_count > MAX_ITEMS {
        return Err(Failure::new(format!(
            "the reply is not usable: it has more than {MAX_ITEMS} services, consents and scopes"
        )));
    }
    Ok(())
}
