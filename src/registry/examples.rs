//! The examples that the OpenAPI document gives of the registry's types.

use poem_openapi::types::Example;

use super::{
    Applied, ChangeAction, EntryChange, FieldChange, HistoryEntry, Service, ServicePair, Status,
};
use crate::standard::fields::{
    APP_SCHEME, CLIENT_ID, CLIENT_SECRET, DOMAIN, REDIRECT_URI, REDIRECT_URI_LIST, SERVICE_NAME,
};
use crate::standard::{Secret, example};

impl Example for Service {
    fn example() -> Self {
        Self {
            org_code: example::OPERATOR,
            service_name: SERVICE_NAME.example.into(),
            client_id: CLIENT_ID.example.into(),
            redirect_uri_list: vec![REDIRECT_URI.example.into()],
            app_scheme_list: vec![APP_SCHEME.example.into()],
            reports_from: example::day(),
        }
    }
}

impl Example for ServicePair {
    fn example() -> Self {
        Self {
            service: Service::example(),
            client_secret: Secret::new(CLIENT_SECRET.example),
        }
    }
}

impl Example for FieldChange {
    fn example() -> Self {
        Self {
            field: DOMAIN.name.into(),
            before: Some("https://old.nuri.example".into()),
            after: Some(DOMAIN.example.into()),
        }
    }
}

impl Example for EntryChange {
    fn example() -> Self {
        Self {
            org_code: example::OPERATOR,
            service_name: Some(SERVICE_NAME.example.into()),
            action: ChangeAction::Update.to_string(),
            changes: vec![new_callback()],
        }
    }
}

fn new_callback() -> FieldChange {
    FieldChange {
        field: REDIRECT_URI_LIST.name.into(),
        before: Some(["https://old.moa.example/callback"].into()),
        after: Some([REDIRECT_URI.example].into()),
    }
}

impl Example for Applied {
    fn example() -> Self {
        Self {
            updated: vec![example::OPERATOR.to_string()],
            unchanged: vec![example::PROVIDER.to_string()],
            changes: vec![EntryChange::example()],
            etag: "\"12.3\"".into(),
            ..Self::default()
        }
    }
}

impl Example for HistoryEntry {
    fn example() -> Self {
        Self {
            at: example::TIME,
            actor: example::KEY_NAME.into(),
            client_id: Some(CLIENT_ID.example.into()),
            status: Status::Active,
            changes: vec![new_callback()],
        }
    }
}
