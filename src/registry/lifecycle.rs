//! An organisation's way in and out of the scheme.

use serde_json::json;

use super::editor::check_match;
use super::{Org, Registry, Service, ServiceEntry, Status};
use crate::access::{Actor, Edit, Permit};
use crate::error::{OpError, OpResult};
use crate::standard::{OrgCode, OrgType, Secret, random_text};

impl Registry {
    /// Suspends, resumes or deletes an organisation. Its services follow in the same step.
    pub async fn set_status(
        &self,
        permit: &Permit<Edit>,
        code: OrgCode,
        status: Status,
        if_match: Option<&str>,
    ) -> OpResult<()> {
        let mut editor = self.edit(permit).await?;
        let org = editor.before.live_org(code)?.clone();
        check_match(if_match, &org.etag(), code.as_str())?;
        if code == editor.portal && status != Status::Active {
            return Err(OpError::Conflict(format!(
                "{code} is the portal itself, and can't be {status}"
            )));
        }
        editor.set_org(status, org.value.clone());
        editor.commit().await
    }

    pub(super) async fn enter_portal(&self) -> OpResult<()> {
        let mut editor = self.edit(&Actor::system().permit()?).await?;
        let (org_code, reports_from) = (editor.portal, editor.change.now.day());
        if editor.before.org(org_code).is_some() {
            return Ok(());
        }
        let fields = json!({
            "org_code": org_code,
            "org_type": OrgType::Portal,
            "org_name": "마이데이터 종합포털",
            "serial_num": org_code,
            "api_version": "v1",
            "reports_from": reports_from,
        });
        editor.set_org(
            Status::Active,
            serde_json::from_value::<Org>(fields).map_err(anyhow::Error::from)?,
        );
        let service = Service {
            org_code,
            service_name: "PDS".into(),
            client_id: random_text(Service::ID_LENGTH),
            // A service must have a callback. This one leads nowhere until the real one is entered.
            redirect_uri_list: vec!["https://pds.invalid/callback".into()],
            app_scheme_list: Vec::new(),
            reports_from,
        };
        editor.set_service(
            Status::Active,
            ServiceEntry {
                service,
                secret: Secret::generate(),
            },
        );
        editor.commit().await
    }
}
