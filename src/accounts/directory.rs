//! The accounts as an admin sees them, and disabling one.

use std::collections::BTreeMap;

use entity::{account, account_link, membership};
use poem_openapi::Object;
use poem_openapi::types::Example;
use sea_orm::sea_query::Expr;
use sea_orm::{ColumnTrait, Condition, EntityTrait, QueryFilter, QueryOrder};
use serde_json::{Value, json};

use super::credentials::set_password;
use super::links::{delete_links, grant_of, has_purpose, made_by};
use super::second_factor::delete_recovery_codes;
use super::sessions::end_all_sessions;
use super::{AccountRole, Accounts, find_account};
use crate::access::{Email, Manage, Permit};
use crate::error::{OpError, OpResult, stored};
use crate::standard::text::code_table;
use crate::standard::{OrgCode, Time, example};
use crate::store::LinkPurpose;

code_table! {
    pub(crate) enum AccountState {
        /// There is only an invitation so far.
        Invited = "invited" "초대됨",
        Active = "active" "정상",
        /// An admin has voided its password, and no new one has been chosen yet.
        Reset = "reset" "초기화됨",
        Disabled = "disabled" "사용 중지",
    }
}

/// A person, with the roles that they have and those that they are invited to.
#[derive(Clone, Debug, Object)]
#[oai(example, skip_serializing_if_is_none)]
pub(crate) struct AccountSummary {
    /// 이메일 주소
    pub email: Email,
    /// 상태
    pub state: AccountState,
    /// 역할 목록
    pub roles: Vec<HeldRole>,
    /// 가입 시각
    pub created_at: Option<Time>,
    /// 사용 중지 시각
    pub disabled_at: Option<Time>,
}

/// A role in an organisation or, without `org_code`, among the staff.
#[derive(Clone, Debug, Object)]
#[oai(example, skip_serializing_if_is_none)]
pub(crate) struct HeldRole {
    pub org_code: Option<OrgCode>,
    /// 역할
    pub role: AccountRole,
    /// 초대 만료 시각: Set while the invitation has not been accepted.
    pub invited_until: Option<Time>,
}

impl Example for HeldRole {
    fn example() -> Self {
        Self {
            org_code: Some(example::PROVIDER),
            role: AccountRole::Manager,
            invited_until: None,
        }
    }
}

impl Example for AccountSummary {
    fn example() -> Self {
        Self {
            email: Email::example(),
            state: AccountState::Active,
            roles: vec![HeldRole::example()],
            created_at: Some(example::TIME),
            disabled_at: None,
        }
    }
}

impl AccountSummary {
    fn invited(email: Email) -> Self {
        Self {
            email,
            state: AccountState::Invited,
            roles: Vec::new(),
            created_at: None,
            disabled_at: None,
        }
    }

    fn of(row: &account::Model) -> anyhow::Result<Self> {
        let state = match (row.disabled_at, &row.password_hash) {
            (Some(_), _) => AccountState::Disabled,
            (None, None) => AccountState::Reset,
            (None, Some(_)) => AccountState::Active,
        };
        let mut roles = Vec::new();
        if let Some(role) = &row.staff_role
            && state != AccountState::Disabled
        {
            roles.push(HeldRole {
                org_code: None,
                role: stored(role)?,
                invited_until: None,
            });
        }
        Ok(Self {
            email: stored(&row.email)?,
            state,
            roles,
            created_at: Some(Time(row.created_at)),
            disabled_at: row.disabled_at.map(Time),
        })
    }
}

pub(super) fn no_such_account(email: &Email) -> OpError {
    OpError::NotFound(format!("{email} has no account that is in use"))
}

impl Accounts {
    /// In the order of the addresses. With `org_code`, only those with a role or an invitation there.
    pub(crate) async fn list(
        &self,
        _: &Permit<Manage>,
        org_code: Option<OrgCode>,
    ) -> OpResult<Vec<AccountSummary>> {
        let db = self.store.db.read();
        let mut people = BTreeMap::new();
        for row in account::Entity::find().all(&db).await? {
            let summary = AccountSummary::of(&row)?;
            people.insert(summary.email.clone(), summary);
        }

        let mut roles = Vec::new();
        for row in membership::Entity::find()
            .order_by_asc(membership::Column::OrgCode)
            .all(&db)
            .await?
        {
            let role = HeldRole {
                org_code: Some(stored(&row.org_code)?),
                role: stored(&row.role)?,
                invited_until: None,
            };
            roles.push((row.email, role));
        }
        let invitations = account_link::Entity::find()
            .filter(has_purpose(&[LinkPurpose::Invitation]))
            .filter(account_link::Column::ExpiresAt.gt(self.store.now().0));
        for row in invitations.all(&db).await? {
            let grant = grant_of(&row)?;
            let role = HeldRole {
                org_code: grant.org_code(),
                role: grant.role(),
                invited_until: Some(Time(row.expires_at)),
            };
            roles.push((row.email, role));
        }
        for (email, role) in roles {
            let email: Email = stored(&email)?;
            let person = people
                .entry(email.clone())
                .or_insert_with(|| AccountSummary::invited(email));
            person.roles.push(role);
        }

        let mut people: Vec<_> = people.into_values().collect();
        if org_code.is_some() {
            people.retain(|person| person.roles.iter().any(|role| role.org_code == org_code));
        }
        Ok(people)
    }

    /// Ends the account's sessions, password, roles and links, and the invitations that it has made. Only an admin's
    /// invitation gives the address an account again, and that starts afresh.
    pub(crate) async fn disable(&self, permit: &Permit<Manage>, email: &Email) -> OpResult<()> {
        let mut change = self.trail.begin(permit).await?;
        let db = change.db();
        let is_own = Condition::any().add(account_link::Column::Email.eq(email.as_str()));
        let own_links = delete_links(&db, is_own).await?;
        let account = find_account(&db, email).await?;
        if account.is_none() && own_links == 0 {
            return Err(no_such_account(email));
        }

        let mut roles = Vec::new();
        if let Some(account) = account.filter(|account| account.disabled_at.is_none()) {
            let is_own = membership::Column::Email.eq(email.as_str());
            for row in membership::Entity::find()
                .filter(is_own.clone())
                .all(&db)
                .await?
            {
                roles.push(json!({ "org_code": row.org_code, "role": row.role }));
            }
            roles.extend(account.staff_role.map(|role| json!({ "role": role })));
            membership::Entity::delete_many()
                .filter(is_own)
                .exec(&db)
                .await?;
            delete_links(&db, made_by(email)).await?;
            delete_recovery_codes(&db, email).await?;
            set_password(&db, email, None).await?;
            end_all_sessions(&db, email).await?;
            account::Entity::update_many()
                .col_expr(account::Column::DisabledAt, Expr::value(change.now.0))
                .filter(account::Column::Email.eq(email.as_str()))
                .exec(&db)
                .await?;
        }
        change.record(
            "account.disable",
            email,
            json!({ "roles": roles }),
            Value::Null,
        );
        Ok(change.commit_uncached().await?)
    }
}
