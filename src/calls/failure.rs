//! Why a call gave no result.

use std::time::Duration;

use crate::standard::{Api, RspCode};

#[derive(Clone, Debug, Default)]
pub(super) struct Failure {
    /// Holds no secret and no CI.
    pub cause: String,
    /// `rsp_code`, or a token endpoint's `error`; empty if the reply had none.
    pub code: String,
    /// 0 if no reply came.
    pub status: u16,
    pub retry_after: Option<Duration>,
    /// Nothing was sent, and nothing can be until the registry or the credentials change.
    pub not_set_up: bool,
    /// The portal did not get through: there was no connection, or its certificate or its address was refused. That may
    /// be the fault of either side.
    pub not_connected: bool,
    /// The fault is the portal's own, and says nothing about the institution.
    pub own_fault: bool,
}

impl Failure {
    pub(super) fn new(cause: impl Into<String>) -> Self {
        Self {
            cause: cause.into(),
            ..Self::default()
        }
    }

    pub(super) fn not_set_up(cause: impl Into<String>) -> Self {
        Self {
            not_set_up: true,
            ..Self::new(cause)
        }
    }

    pub(super) fn not_connected(cause: impl Into<String>) -> Self {
        Self {
            not_connected: true,
            ..Self::new(cause)
        }
    }

    pub(super) fn too_large(max_bytes: usize) -> Self {
        Self::new(format!("the reply is larger than {max_bytes} bytes"))
    }

    pub(super) fn has_code(&self, code: RspCode) -> bool {
        self.code == code.code()
    }

    /// Whether the institution refused the token, with the standard's code or with a bare 401.
    pub(super) fn is_bad_token(&self) -> bool {
        self.has_code(RspCode::BadToken) || (self.status == 401 && self.code.is_empty())
    }

    /// Some operators answer 지원-103 with an error if the person is not their customer.
    pub(super) fn is_non_member(&self, api: Api) -> bool {
        api == Api::Consents
            && matches!(self.status, 200 | 404)
            && (self.has_code(RspCode::NoAsset) || self.has_code(RspCode::NoSubject))
    }
}

impl From<anyhow::Error> for Failure {
    fn from(fault: anyhow::Error) -> Self {
        tracing::error!(cause = format!("{fault:#}"), "a call met a fault");
        Self {
            own_fault: true,
            ..Self::new("the portal met a fault of its own; see its log")
        }
    }
}
