//! The rules for one new or changed service.

use super::Editor;
use crate::registry::cause::ServiceCause;
use crate::registry::edits::{Diagnostics, ServiceEdit};
use crate::registry::{Org, Service, ServiceEntry, Status};
use crate::standard::field::Field;
use crate::standard::fields::{CLIENT_ID, CLIENT_SECRET, ORG_CODE, SERVICE_NAME};
use crate::standard::{OrgCode, Secret};

/// `service_cnt` has three digits.
const MAX_SERVICES: usize = 999;

/// The rules that a service breaks, each with the field to blame.
type BrokenRules = Vec<(&'static Field, ServiceCause)>;

impl Editor<'_> {
    /// Whether it is the portal's own PDS service.
    pub(in crate::registry) fn is_pds(&self, entry: &ServiceEntry) -> bool {
        if entry.service.org_code != self.portal {
            return false;
        }
        let pds = self.before.pds(self.portal);
        pds.is_some_and(|pds| pds.client_id == entry.service.client_id)
    }

    /// Applies a row to the stored service, if there is one. Stages and returns the result if it breaks no rule.
    pub(in crate::registry) fn stage_service(
        &mut self,
        owner: OrgCode,
        old: Option<ServiceEntry>,
        row: &ServiceEdit,
        diagnostics: &mut Diagnostics,
    ) -> Option<ServiceEntry> {
        let old_service = old.as_ref().map(|old| &old.service);
        let registered_at =
            old_service.and_then(|old| self.before.service_registered_at(&old.client_id));
        let registered = registered_at.unwrap_or(self.change.now).day();
        let service = match row.patch.apply(owner, old_service, registered) {
            Ok(service) => service,
            Err(missing) => {
                diagnostics.report_missing_fields(&row.source, missing);
                return None;
            }
        };

        let mut broken = self.check_any_service(owner, &service);
        match &old {
            Some(old) => broken.extend(check_changed_service(old, &service, row.secret.as_ref())),
            None => broken.extend(self.check_new_service(owner, &service.client_id)),
        }
        if !broken.is_empty() {
            for (field, cause) in broken {
                diagnostics.problems.push(row.source.problem(field, cause));
            }
            return None;
        }

        if let Some(cause) = SERVICE_NAME.warning_for(&service.service_name) {
            diagnostics
                .warnings
                .push(row.source.problem(&SERVICE_NAME, cause));
        }

        let secret = match old {
            Some(old) => old.secret,
            None => row.secret.clone().unwrap_or_else(Secret::generate),
        };
        let entry = ServiceEntry { service, secret };
        self.set_service(Status::Active, entry.clone());
        Some(entry)
    }

    fn check_any_service(&self, owner: OrgCode, service: &Service) -> BrokenRules {
        let mut broken = BrokenRules::new();
        let is_namesake = |other: &ServiceEntry| {
            other.service.service_name == service.service_name
                && other.service.client_id != service.client_id
        };
        if self.services_of(owner).any(is_namesake) {
            let name = service.service_name.as_str().into();
            broken.push((&SERVICE_NAME, ServiceCause::NameTaken { name, owner }));
        }
        if service.org_code != owner {
            broken.push((&ORG_CODE, ServiceCause::OtherOwner { owner }));
        }
        broken
    }

    fn check_new_service(&self, owner: OrgCode, client_id: &str) -> BrokenRules {
        let mut broken = BrokenRules::new();
        // The id of a deleted service stays reserved for its owner.
        let last_holder = self.before.service(client_id);
        let was_anothers = last_holder.is_some_and(|other| other.org_code != owner);
        let is_in_use =
            self.before.live_service(client_id).is_ok() || self.services.contains_key(client_id);
        if was_anothers || is_in_use {
            broken.push((&CLIENT_ID, ServiceCause::IdTaken));
        }
        if !self.org(owner).is_some_and(Org::offers_services) {
            broken.push((&ORG_CODE, ServiceCause::OwnerHasNoServices { owner }));
        }
        if self.services_of(owner).count() >= MAX_SERVICES {
            broken.push((
                &ORG_CODE,
                ServiceCause::TooManyServices { max: MAX_SERVICES },
            ));
        }
        broken
    }
}

fn check_changed_service(
    old: &ServiceEntry,
    service: &Service,
    given_secret: Option<&Secret>,
) -> BrokenRules {
    let mut broken = BrokenRules::new();
    if old.service.client_id != service.client_id {
        broken.push((&CLIENT_ID, ServiceCause::IdChanged));
    }
    if given_secret.is_some_and(|given| *given != old.secret) {
        broken.push((&CLIENT_SECRET, ServiceCause::SecretChanged));
    }
    broken
}
