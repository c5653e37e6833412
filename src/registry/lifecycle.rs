//! Suspending, resuming and deleting organisations, and registering the portal itself.

use super::{Org, Precondition, Registry, Service, ServiceEntry, Status};
use crate::access::{Actor, Edit, Permit};
use crate::error::{OpError, OpResult};
use crate::standard::{OrgCode, OrgType, Secret, random_text};

impl Registry {
    /// Suspends, resumes or deletes an organisation. Its services follow in the same step.
    pub async fn set_org_status(
        &self,
        permit: &Permit<Edit>,
        code: OrgCode,
        status: Status,
        precondition: &Precondition,
    ) -> OpResult<()> {
        let mut editor = self.edit(permit).await?;
        let org = editor.before.live_org(code)?.clone();
        precondition.check(&org.etag(), code.as_str())?;
        if code == editor.portal && status != Status::Active {
            let message = format!("{code} is the portal itself, and can't be {status}");
            return Err(OpError::Conflict(message));
        }
        editor.set_org(status, org.value.clone());
        editor.commit().await
    }

    /// Registers the portal itself and its PDS service, unless that has been done.
    pub(super) async fn register_portal(&self) -> OpResult<()> {
        let permit = Actor::system().permit()?;
        let mut editor = self.edit(&permit).await?;
        let org_code = editor.portal;
        if editor.before.org(org_code).is_some() {
            return Ok(());
        }
        let today = editor.change.now.day();
        let mut portal = Org::new(org_code, OrgType::Portal, "마이데이터 종합포털", today);
        portal.serial_num = Some(org_code.to_string());
        editor.set_org(Status::Active, portal);

        let service = Service {
            org_code,
            service_name: "PDS".into(),
            client_id: random_text(Service::ID_LENGTH),
            // A service must have a callback URL. This is a placeholder until the real one is entered.
            redirect_uri_list: vec!["https://pds.invalid/callback".into()],
            app_scheme_list: Vec::new(),
            reports_from: today,
        };
        let secret = Secret::generate();
        editor.set_service(Status::Active, ServiceEntry { service, secret });
        editor.commit().await
    }
}
