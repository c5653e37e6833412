//! An organisation's people, and who among them is told of what.

use anyhow::Result;
use entity::membership::{Column, Entity, Model};
use entity::{account, account_link};
use sea_orm::sea_query::Expr;
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect};
use serde_json::{Value, json};

use super::Accounts;
use super::invitations::invitations_of;
use super::links::{delete_links, made_by};
use crate::access::{Belong, Confirmed, Email, Holder, MemberRole, OrgPermit, Role};
use crate::error::{OpError, OpResult, stored};
use crate::standard::text::code_table;
use crate::standard::{Language, OrgCode, Time};

code_table! {
    /// What a person can be alerted to.
    pub(crate) enum Topic {
        Outages = "outages" "장애",
        Reports = "reports" "미제출 통계",
        Expiries = "expiries" "만료 예정",
    }
}

impl Topic {
    fn column(self) -> Column {
        match self {
            Self::Outages => Column::WantsOutages,
            Self::Reports => Column::WantsReports,
            Self::Expiries => Column::WantsExpiries,
        }
    }

    fn is_wanted_in(self, row: &Model) -> bool {
        match self {
            Self::Outages => row.wants_outages,
            Self::Reports => row.wants_reports,
            Self::Expiries => row.wants_expiries,
        }
    }
}

pub(crate) struct Colleague {
    pub email: String,
    pub role: MemberRole,
    pub topics: Vec<Topic>,
    pub since: Time,
}

pub(crate) struct InvitedColleague {
    pub email: String,
    pub role: MemberRole,
    pub expires_at: Time,
}

pub(crate) struct Colleagues {
    pub joined: Vec<Colleague>,
    pub invited: Vec<InvitedColleague>,
}

/// Someone to write to.
pub(crate) struct Recipient {
    pub email: Email,
    pub language: Language,
}

impl Recipient {
    fn of(account: account::Model) -> Result<Self> {
        Ok(Self {
            email: stored(&account.email)?,
            language: stored(&account.language)?,
        })
    }

    /// The staff who have one of `roles`.
    pub(crate) async fn staff(db: &impl ConnectionTrait, roles: &[Role]) -> Result<Vec<Self>> {
        let rows = account::Entity::find()
            .filter(account::Column::StaffRole.is_in(roles.iter().map(|role| role.code())))
            .filter(account::Column::DisabledAt.is_null())
            .all(db)
            .await?;
        rows.into_iter().map(Self::of).collect()
    }

    pub(crate) async fn managers(db: &impl ConnectionTrait, code: OrgCode) -> Result<Vec<Self>> {
        Self::members(db, code, Column::Role.eq(MemberRole::Manager.code())).await
    }

    pub(crate) async fn subscribers(
        db: &impl ConnectionTrait,
        code: OrgCode,
        topic: Topic,
    ) -> Result<Vec<Self>> {
        Self::members(db, code, topic.column().eq(true)).await
    }

    async fn members(
        db: &impl ConnectionTrait,
        code: OrgCode,
        condition: Expr,
    ) -> Result<Vec<Self>> {
        let rows = account::Entity::find()
            .reverse_join(Entity)
            .filter(Column::OrgCode.eq(code.as_str()))
            .filter(condition)
            .all(db)
            .await?;
        rows.into_iter().map(Self::of).collect()
    }
}

impl Accounts {
    /// The organisations in which someone wants to be alerted to `topic`.
    pub(crate) async fn subscribed_orgs(&self, topic: Topic) -> Result<Vec<OrgCode>> {
        let codes: Vec<String> = Entity::find()
            .filter(topic.column().eq(true))
            .select_only()
            .column(Column::OrgCode)
            .distinct()
            .into_tuple()
            .all(&self.store.db.read())
            .await?;
        codes.iter().map(|code| stored(code)).collect()
    }

    pub(crate) async fn colleagues(&self, permit: &OrgPermit<Belong>) -> Result<Colleagues> {
        let db = self.store.db.read();
        let code = permit.code();
        let mut colleagues = Colleagues {
            joined: Vec::new(),
            invited: Vec::new(),
        };
        let joined = Entity::find()
            .filter(Column::OrgCode.eq(code.as_str()))
            .order_by_asc(Column::Email);
        for row in joined.all(&db).await? {
            let mut topics = Topic::ALL.to_vec();
            topics.retain(|topic| topic.is_wanted_in(&row));
            colleagues.joined.push(Colleague {
                role: stored(&row.role)?,
                email: row.email,
                topics,
                since: Time(row.since),
            });
        }

        let invited = account_link::Entity::find()
            .filter(account_link::Column::OrgCode.eq(code.as_str()))
            .filter(account_link::Column::ExpiresAt.gt(self.store.now().0))
            .order_by_asc(account_link::Column::Email);
        for row in invited.all(&db).await? {
            colleagues.invited.push(InvitedColleague {
                role: stored(row.role.as_deref().unwrap_or_default())?,
                email: row.email,
                expires_at: Time(row.expires_at),
            });
        }
        Ok(colleagues)
    }

    /// The holder's own alerts, in this organisation.
    pub(crate) async fn choose_alerts(
        &self,
        permit: &OrgPermit<Belong>,
        topics: &[Topic],
    ) -> Result<()> {
        let mut update = Entity::update_many()
            .filter(Column::Email.eq(permit.name()))
            .filter(Column::OrgCode.eq(permit.code().as_str()));
        for topic in Topic::ALL {
            update = update.col_expr(topic.column(), Expr::value(topics.contains(topic)));
        }
        let txn = self.store.db.write().await?;
        update.exec(&txn).await?;
        Ok(txn.commit().await?)
    }

    /// Takes away a person's role in the organisation, the invitation to one, and the invitations that they have made
    /// there. The account stays, with its other roles.
    pub(crate) async fn remove(
        &self,
        permit: &OrgPermit<Confirmed>,
        email: &Email,
    ) -> OpResult<()> {
        let code = permit.code();
        let mut change = self.trail.begin_for_org(permit).await?;
        let db = change.db();
        let key = (email.to_string(), code.to_string());
        let membership = Entity::find_by_id(key.clone()).one(&db).await?;
        let invitations = delete_links(&db, invitations_of(email, Some(code))).await?;
        if membership.is_none() && invitations == 0 {
            return Err(OpError::NotFound(format!(
                "{email} has no role in {code}, and no invitation to one"
            )));
        }
        Entity::delete_by_id(key).exec(&db).await?;
        let is_by_them = made_by(email).add(account_link::Column::OrgCode.eq(code.as_str()));
        delete_links(&db, is_by_them).await?;

        // An admin can invite another; an organisation that has removed its own last manager could not.
        let is_by_member = matches!(permit.holder(), Holder::Member { .. });
        if is_by_member && Recipient::managers(&db, code).await?.is_empty() {
            return Err(OpError::Conflict(format!(
                "{email} is the last manager of {code}; invite another first"
            )));
        }
        let before = json!({ "org_code": code, "role": membership.map(|row| row.role) });
        change.record("account.remove", email, before, Value::Null);
        Ok(change.commit_uncached().await?)
    }
}
