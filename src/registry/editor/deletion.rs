//! What ends with an organisation. It is here because it must commit with the deletion: the code may be registered
//! again, and the new organisation must not inherit the old one's people or plans.

use anyhow::Result;
use entity::{account_link, account_session, alert, membership, planned_change, request};
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use serde_json::{Value, json};

use crate::audit::Change;
use crate::standard::OrgCode;
use crate::store::{PlanState, RequestState};

/// Ends its people's roles and sessions, its invitations, and its open requests.
pub(super) async fn end_peoples_access(change: &mut Change<'_>, code: OrgCode) -> Result<()> {
    let db = change.db();
    let is_own = membership::Column::OrgCode.eq(code.as_str());
    let people = membership::Entity::find()
        .filter(is_own.clone())
        .all(&db)
        .await?;
    let emails = people.iter().map(|person| &person.email);
    account_session::Entity::delete_many()
        .filter(account_session::Column::Email.is_in(emails))
        .exec(&db)
        .await?;
    membership::Entity::delete_many()
        .filter(is_own)
        .exec(&db)
        .await?;
    account_link::Entity::delete_many()
        .filter(account_link::Column::OrgCode.eq(code.as_str()))
        .exec(&db)
        .await?;
    alert::Entity::delete_many()
        .filter(alert::Column::OrgCode.eq(code.as_str()))
        .exec(&db)
        .await?;

    let is_pending = request::Column::State.eq(RequestState::Pending.code());
    let is_uncollected = request::Column::CollectUntil.is_not_null();
    request::Entity::update_many()
        .col_expr(
            request::Column::State,
            Expr::value(RequestState::Withdrawn.code()),
        )
        .col_expr(request::Column::DecidedBy, Expr::value(&change.actor))
        .col_expr(request::Column::DecidedAt, Expr::value(change.now.0))
        .col_expr(request::Column::CollectUntil, Expr::value(None::<i64>))
        .filter(request::Column::OrgCode.eq(code.as_str()))
        .filter(is_pending.or(is_uncollected))
        .exec(&db)
        .await?;

    for person in people {
        let before = json!({ "org_code": code, "role": person.role });
        change.record("account.remove", person.email, before, Value::Null);
    }
    Ok(())
}

pub(super) async fn cancel_planned_changes(change: &mut Change<'_>, code: OrgCode) -> Result<()> {
    use planned_change::{Column, Entity};
    let cancelled = Entity::update_many()
        .col_expr(Column::State, Expr::value(PlanState::Cancelled.code()))
        .col_expr(Column::CancelledBy, Expr::value(&change.actor))
        .col_expr(Column::EndedAt, Expr::value(change.now.0))
        .filter(Column::OrgCode.eq(code.as_str()))
        .filter(Column::State.eq(PlanState::Planned.code()))
        .exec_with_returning(&change.db())
        .await?;
    for row in cancelled {
        change.record("change.cancel", code, Value::Null, json!({ "id": row.id }));
    }
    Ok(())
}
