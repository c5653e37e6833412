//! Who may do what: the portal's staff here, and the institutions' people in `member`.
//!
//! An operation that changes or asks something takes a [`Permit`], and only [`Actor::permit`] makes one. So
//! the API, the CLI and the console can't differ in what they allow.

mod email;
mod member;

use std::marker::PhantomData;

pub(crate) use email::Email;
pub(crate) use member::{
    Administer, Belong, Confirmed, Holder, Member, MemberRole, Observe, OrgPermit, OrgRight,
};

use crate::error::{OpError, OpResult};
use crate::standard::text::code_table;

code_table! {
    /// The role of an admin key, or of a staff account.
    pub enum Role {
        Viewer = "viewer" "조회자",
        Registrar = "registrar" "등록 담당자",
        Inquiry = "inquiry" "전송요구 조회",
        Admin = "admin" "관리자",
    }
}

/// A right: a class of operations, and the roles that may perform them.
pub trait Right: Send + Sync + 'static {
    const ROLES: &'static [Role];
}

macro_rules! rights {
    ($($(#[$doc:meta])* $name:ident: $($role:ident)|+;)+) => {$(
        $(#[$doc])*
        pub struct $name;

        impl Right for $name {
            const ROLES: &'static [Role] = &[$(Role::$role),+];
        }
    )+};
}

rights! {
    /// Read everything but secrets and consents.
    Read: Viewer | Registrar | Admin;
    /// Edit the registry, issue a first credential, start 지원-102 and 104.
    Edit: Registrar | Admin;
    /// Use 지원-103.
    Inquire: Inquiry | Admin;
    /// Manage keys, credentials, certificates and jobs.
    Manage: Admin;
}

/// One of the staff: the holder of an admin key, or of a staff account, whose name is its e-mail address.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Actor {
    pub name: String,
    pub role: Role,
}

impl Actor {
    /// The portal itself, or someone with its data folder. No key can have this name.
    pub fn system() -> Self {
        Self {
            name: "(portal)".into(),
            role: Role::Admin,
        }
    }

    pub fn may<R: Right>(&self) -> bool {
        R::ROLES.contains(&self.role)
    }

    pub fn permit<R: Right>(&self) -> OpResult<Permit<R>> {
        if self.may::<R>() {
            return Ok(Permit(self.clone(), PhantomData));
        }
        let roles: Vec<_> = R::ROLES.iter().map(|role| role.code()).collect();
        let Self { name, role } = self;
        let message = format!(
            "this needs the role {}; {name} is {role}",
            roles.join(" or ")
        );
        Err(OpError::Forbidden(message))
    }
}

/// Proof that an actor has the right `R`.
pub struct Permit<R>(Actor, PhantomData<R>);

impl<R> std::ops::Deref for Permit<R> {
    type Target = Actor;

    fn deref(&self) -> &Actor {
        &self.0
    }
}
