//! What an institution's people may do, and for which organisations.
//!
//! An operation for one organisation takes its code from an [`OrgPermit`], and from nowhere else. So it can't be
//! pointed at an organisation that was not checked.

use std::collections::{BTreeMap, BTreeSet};
use std::marker::PhantomData;

use super::{Actor, Email, Manage, Permit};
use crate::error::{OpError, OpResult};
use crate::standard::OrgCode;
use crate::standard::text::code_table;

code_table! {
    /// A person's role in an organisation.
    pub(crate) enum MemberRole {
        Manager = "manager" "기관 관리자",
        Viewer = "viewer" "조회자",
    }
}

/// A class of things to do for an organisation.
pub(crate) trait OrgRight: Send + Sync + 'static {
    /// `role` is `None` for a person of the organisation's relay.
    fn is_granted_to(role: Option<MemberRole>) -> bool;
}

/// See its entry, its availability and its reports.
pub(crate) struct Observe;
/// See its people and its requests, and choose one's own alerts.
pub(crate) struct Belong;
/// Ask for changes, and run a check.
pub(crate) struct Administer;
/// Collect, see, rotate and revoke its secrets, and choose who else can. No role gives this alone: it takes the second
/// factor too.
pub(crate) struct Confirmed;

impl OrgRight for Observe {
    fn is_granted_to(_: Option<MemberRole>) -> bool {
        true
    }
}

impl OrgRight for Belong {
    fn is_granted_to(role: Option<MemberRole>) -> bool {
        role.is_some()
    }
}

impl OrgRight for Administer {
    fn is_granted_to(role: Option<MemberRole>) -> bool {
        role == Some(MemberRole::Manager)
    }
}

/// A person who is signed in to the members' site.
pub(crate) struct Member {
    pub email: Email,
    pub roles: BTreeMap<OrgCode, MemberRole>,
    /// The person's own organisations, and those that a relay among them acts for.
    pub visible: BTreeSet<OrgCode>,
    /// Whether one of the person's organisations calls providers, and so needs to know which are up.
    pub sees_status_board: bool,
}

impl Member {
    pub(crate) fn may<R: OrgRight>(&self, code: OrgCode) -> bool {
        self.visible.contains(&code) && R::is_granted_to(self.roles.get(&code).copied())
    }

    /// The refusal is the same whether or not the organisation exists.
    pub(crate) fn permit<R: OrgRight>(&self, code: OrgCode) -> OpResult<OrgPermit<R>> {
        if !self.may::<R>(code) {
            return Err(OpError::Forbidden(format!(
                "your account has no role that allows this for {code}"
            )));
        }
        let holder = Holder::Member {
            email: self.email.clone(),
            role: self.roles.get(&code).copied(),
        };
        Ok(OrgPermit::new(holder, code))
    }
}

/// Proof that someone has the right `R` for one organisation.
pub(crate) struct OrgPermit<R> {
    holder: Holder,
    code: OrgCode,
    right: PhantomData<R>,
}

#[derive(Clone)]
pub(crate) enum Holder {
    Staff(Actor),
    Member {
        email: Email,
        role: Option<MemberRole>,
    },
}

impl<R> OrgPermit<R> {
    fn new(holder: Holder, code: OrgCode) -> Self {
        Self {
            holder,
            code,
            right: PhantomData,
        }
    }

    pub(crate) fn code(&self) -> OrgCode {
        self.code
    }

    pub(crate) fn holder(&self) -> &Holder {
        &self.holder
    }

    /// The holder's name in the audit trail.
    pub(crate) fn name(&self) -> &str {
        match &self.holder {
            Holder::Staff(actor) => &actor.name,
            Holder::Member { email, .. } => email.as_str(),
        }
    }
}

impl OrgPermit<Administer> {
    /// Only for `Accounts::confirm`, which has just verified the holder's code.
    pub(crate) fn with_second_factor(&self) -> OrgPermit<Confirmed> {
        OrgPermit::new(self.holder.clone(), self.code)
    }
}

impl Permit<Manage> {
    /// An admin has every right for every organisation.
    pub(crate) fn for_org<R>(&self, code: OrgCode) -> OrgPermit<R> {
        OrgPermit::new(Holder::Staff(Actor::clone(self)), code)
    }
}
