//! Why the operators were not asked.

/// Each has a page that explains it to the customer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Refusal {
    /// This browser has begun no such sign-in, or it is too old, or it has been used.
    NoSignIn,
    Cancelled,
    IdentityProviderUnavailable,
    /// What the provider sent does not prove who the customer is.
    NotProven,
    NoCi,
    MalformedCi,
    PersonLimit,
    OverallLimit,
    /// Too many requests have come from one network address.
    NetworkLimit,
}

impl Refusal {
    pub(super) const ALL: [Self; 9] = [
        Self::NoSignIn,
        Self::Cancelled,
        Self::IdentityProviderUnavailable,
        Self::NotProven,
        Self::NoCi,
        Self::MalformedCi,
        Self::PersonLimit,
        Self::OverallLimit,
        Self::NetworkLimit,
    ];

    /// Its `outcome` in the metrics.
    pub(super) fn label(self) -> &'static str {
        match self {
            Self::NoSignIn => "no_sign_in",
            Self::Cancelled => "cancelled",
            Self::IdentityProviderUnavailable => "identity_provider_unavailable",
            Self::NotProven => "not_proven",
            Self::NoCi => "no_ci",
            Self::MalformedCi => "malformed_ci",
            Self::PersonLimit => "person_limit",
            Self::OverallLimit => "overall_limit",
            Self::NetworkLimit => "network_limit",
        }
    }
}

pub(crate) enum LookUpError {
    Refused(Refusal),
    Fault(anyhow::Error),
}

impl From<Refusal> for LookUpError {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal)
    }
}

impl From<anyhow::Error> for LookUpError {
    fn from(fault: anyhow::Error) -> Self {
        Self::Fault(fault)
    }
}

impl From<sea_orm::DbErr> for LookUpError {
    fn from(error: sea_orm::DbErr) -> Self {
        Self::Fault(error.into())
    }
}
