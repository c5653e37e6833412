//! The old names and the untyped forms of exports, so that programs written against a release keep compiling.
//!
//! Each module here is re-exported by the module that had the names. Nothing in this crate uses them.

#![allow(deprecated, reason = "these items refer to each other")]

impl crate::standard::ApiCode {
    #[deprecated(note = "the portal holds codes against its catalogue of APIs")]
    pub fn is_listed(self) -> bool {
        crate::standard::DataApi::find(self).is_some()
    }
}

pub(crate) mod messages {
    #[deprecated(note = "renamed to `ReplyStatus`")]
    pub type Verdict = crate::standard::messages::ReplyStatus;
}

pub(crate) mod registry {
    use serde::de::DeserializeOwned;
    use serde_json::{Map, Value};

    use crate::access::{Edit, Permit};
    use crate::error::OpResult;
    use crate::http::if_match;
    use crate::registry::import::{Draft, Drafts};
    use crate::registry::{Applied, ApplyMode, LostTime, Org, Registry, Service, Status};
    use crate::standard::OrgCode;
    use crate::standard::problem::{Problem, column_letters};

    #[deprecated(note = "use `ApplyMode`, whose precondition is typed")]
    #[derive(Clone, Debug, Default)]
    pub struct ApplyOptions {
        pub dry_run: bool,
        pub prune: bool,
        pub force: bool,
        pub only_new: bool,
        pub if_match: Option<String>,
    }

    impl ApplyOptions {
        fn mode(&self) -> ApplyMode {
            ApplyMode {
                dry_run: self.dry_run,
                prune: self.prune,
                force: self.force,
                only_new: self.only_new,
                precondition: if_match::parse(self.if_match.as_deref()),
            }
        }
    }

    impl Registry {
        #[deprecated(note = "use `apply_org_file`")]
        pub async fn apply(
            &self,
            permit: &Permit<Edit>,
            drafts: Drafts,
            options: &ApplyOptions,
        ) -> OpResult<Applied> {
            self.apply_org_file(permit, drafts, &options.mode()).await
        }

        #[deprecated(note = "use `apply_service_file`")]
        pub async fn apply_services(
            &self,
            permit: &Permit<Edit>,
            file: Drafts,
            options: &ApplyOptions,
        ) -> OpResult<Applied> {
            self.apply_service_file(permit, file, &options.mode()).await
        }

        #[deprecated(note = "use `edit_org`")]
        pub async fn update(
            &self,
            permit: &Permit<Edit>,
            code: OrgCode,
            drafts: Drafts,
            if_match: &str,
        ) -> OpResult<Applied> {
            let precondition = if_match::parse(Some(if_match));
            self.edit_org(permit, code, drafts, &precondition).await
        }

        #[deprecated(note = "use `set_org_status`")]
        pub async fn set_status(
            &self,
            permit: &Permit<Edit>,
            code: OrgCode,
            status: Status,
            if_match: Option<&str>,
        ) -> OpResult<()> {
            let precondition = if_match::parse(if_match);
            self.set_org_status(permit, code, status, &precondition)
                .await
        }

        #[deprecated(note = "use `edit_service`")]
        pub async fn update_service(
            &self,
            permit: &Permit<Edit>,
            client_id: &str,
            drafts: Drafts,
            if_match: &str,
        ) -> OpResult<Service> {
            let precondition = if_match::parse(Some(if_match));
            self.edit_service(permit, client_id, drafts, &precondition)
                .await
        }

        #[deprecated(note = "use `remove_service`")]
        pub async fn delete_service(
            &self,
            permit: &Permit<Edit>,
            client_id: &str,
            if_match: Option<&str>,
        ) -> OpResult<()> {
            let precondition = if_match::parse(if_match);
            self.remove_service(permit, client_id, &precondition).await
        }
    }

    impl LostTime {
        #[deprecated(note = "renamed to `open_interval`")]
        pub async fn begin(txn: &sea_orm::DatabaseTransaction) -> anyhow::Result<()> {
            Self::open_interval(txn).await
        }
    }

    impl Org {
        #[deprecated(note = "more fields are guarded; see docs/administration.md")]
        pub const GUARDED: [&'static str; 5] = [
            "domain",
            "serial_num",
            "ip_list",
            "private_line",
            "org_type",
        ];
    }

    impl Draft {
        /// Replaces `value` if the row names the field.
        #[deprecated(note = "the registry applies a draft as a typed patch")]
        pub fn update<T: DeserializeOwned>(&self, field: &str, value: &mut Option<T>) {
            if self.fields.contains_key(field) {
                *value = self.get(field);
            }
        }

        /// A problem with one of this row's fields, located by row and column.
        #[deprecated(note = "its problem has no typed location or cause")]
        pub fn problem(&self, field: &str, cause: impl Into<String>) -> Problem {
            if self.place.is_empty() {
                return Problem::new(field, cause);
            }
            let mut path = self.place.clone();
            if let Some(column) = self.source.columns.get(field) {
                path += &format!(", column {}", column_letters(*column));
            }
            Problem::new(format!("{path}: {field}"), cause)
        }

        /// A field that the row does not name stays as it is; one that it leaves empty is cleared.
        #[deprecated(note = "the registry applies a draft as a typed patch")]
        pub fn lay_over(&self, stored: &mut Map<String, Value>) {
            for (field, value) in &self.fields {
                if value.is_null() {
                    stored.remove(field);
                } else {
                    stored.insert(field.clone(), value.clone());
                }
            }
        }

        /// The entry that `fields` make, if they hold the `required` ones.
        #[deprecated(note = "the registry applies a draft as a typed patch")]
        pub fn complete<T: DeserializeOwned>(
            &self,
            fields: Map<String, Value>,
            required: &[&str],
            problems: &mut Vec<Problem>,
        ) -> Option<T> {
            let mut missing = required.to_vec();
            missing.retain(|field| !fields.contains_key(*field));
            for field in &missing {
                if !self.is_bad(field) {
                    problems.push(self.problem(field, "is required"));
                }
            }
            if !missing.is_empty() {
                return None;
            }
            match serde_json::from_value(fields.into()) {
                Ok(entry) => Some(entry),
                Err(error) => {
                    problems.push(self.problem("a field", error.to_string()));
                    None
                }
            }
        }
    }
}

pub(crate) mod admin {
    use poem::http::StatusCode;

    use crate::http::api_error::{ApiError, ErrorKind};

    #[deprecated(note = "renamed to `AdminEndpoint`")]
    pub type Edge = crate::http::admin::AdminEndpoint;

    impl ApiError {
        /// Each status that the API gives, with its word and its meaning.
        #[deprecated(note = "the OpenAPI document lists them")]
        pub const KINDS: [(u16, &'static str, &'static str); 13] = {
            let mut kinds = [(0, "", ""); 13];
            let mut index = 0;
            while index < kinds.len() {
                let kind = ErrorKind::ALL[index];
                kinds[index] = (kind.status().as_u16(), kind.word(), kind.meaning());
                index += 1;
            }
            kinds
        };

        #[deprecated(note = "it turns a status that is not listed into 400; convert an `OpError`")]
        pub fn new(status: u16, message: impl Into<String>) -> Self {
            let status = StatusCode::from_u16(status).ok();
            let mut kinds = ErrorKind::ALL.into_iter();
            let listed = kinds.find(|kind| Some(kind.status()) == status);
            listed.unwrap_or(ErrorKind::Invalid).with(message)
        }
    }
}

pub(crate) mod participant {
    use std::sync::Arc;

    use poem::{Endpoint, Request, Response};

    // An alias of an enum would not let a program import its variants.
    #[deprecated(note = "renamed to `ListenerKind`")]
    pub use crate::http::participant::ListenerKind as Door;
    use crate::http::participant::{ParticipantApi, api_of_handler, without_version};
    use crate::standard::Api;

    #[deprecated(note = "renamed to `ParticipantApi`")]
    pub type Shared = ParticipantApi;

    #[deprecated(note = "use `ParticipantApi::endpoint`")]
    #[derive(Clone)]
    pub struct Edge {
        pub shared: Arc<Shared>,
        pub door: Door,
    }

    impl Endpoint for Edge {
        type Output = Response;

        async fn call(&self, request: Request) -> poem::Result<Response> {
            self.shared.endpoint(self.door).call(request).await
        }
    }

    /// The API at a path, whatever its version. It gives `Api::Extension` for each of the portal's additions.
    #[deprecated(note = "the router knows each path's API")]
    pub fn api_of(path: &str) -> Option<Api> {
        if api_of_handler(path).is_some_and(Api::is_addition) {
            return Some(Api::Extension);
        }
        let resource = without_version(path);
        Api::SERVED
            .into_iter()
            .find(|api| api.resource() == resource)
    }
}

pub(crate) mod identity {
    #[deprecated(note = "renamed to `Direction`")]
    pub use crate::identity::Direction as Which;

    #[deprecated(note = "renamed to `ClientCredentials`")]
    pub type Pair = crate::identity::ClientCredentials;

    #[deprecated(note = "renamed to `IssuedCredentials`")]
    pub type Pairs = crate::identity::IssuedCredentials;

    #[deprecated(note = "renamed to `ImportedCredentials`")]
    pub type Brought = crate::identity::ImportedCredentials;
}

pub(crate) mod simulator {
    #[deprecated(note = "renamed to `TrafficPair`")]
    pub type Pair = crate::simulator::TrafficPair;
}

pub(crate) mod statistics {
    #[deprecated(note = "renamed to `ReportKey`")]
    pub type Key = crate::statistics::ReportKey;
}

pub(crate) mod vault {
    #[deprecated(note = "renamed to `SealContext`")]
    pub use crate::vault::SealContext as Place;
}

/// The accessors whose statements have no deadline.
mod without_deadline {
    use anyhow::Result;
    use sea_orm::DatabaseTransaction;

    use crate::audit::Change;
    use crate::store::Pools;

    impl Change<'_> {
        #[deprecated(note = "its statements have no deadline; use `db`")]
        pub fn txn(&self) -> &DatabaseTransaction {
            &self.locked.txn
        }
    }

    impl Pools {
        #[deprecated(note = "its statements have no deadline; use `write`")]
        pub async fn begin(&self) -> Result<DatabaseTransaction> {
            Ok(self.write().await?.into_inner())
        }

        #[deprecated(note = "its statements have no deadline; use `write_on`")]
        pub async fn begin_on(&self, subject: &str) -> Result<DatabaseTransaction> {
            Ok(self.write_on(subject).await?.into_inner())
        }
    }
}
