//! Writing one batch of the journal.

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::time::Duration;

use anyhow::Result;
use entity::{deviation, last_use};
use sea_orm::sea_query::{Expr, ExprTrait, OnConflict};
use sea_orm::{
    ColumnTrait, ConnectionTrait, DbBackend, EntityTrait, IntoActiveModel, QueryFilter,
    QuerySelect, Statement, Value,
};

use super::Exchange;
use crate::standard::{Api, DeviationKind, Deviations, OrgCode, RspCode, Time};
use crate::store::{Pools, storable_text, uniform_chunks};

/// Senders choose the names of unknown fields. Beyond this many, an organisation's are counted under `*`.
const MOST_UNKNOWN_FIELDS: usize = 500;

/// Of `exchange`, without its id.
const COLUMNS: usize = 9;

/// The occurrences of one deviation within a batch.
struct Tally<'a> {
    count: u64,
    first: &'a Exchange,
    last: &'a Exchange,
}

pub(super) async fn write(db: &Pools, batch: &[Exchange]) -> Result<()> {
    let txn = db.write_on("journal").await?;
    insert(&txn, batch).await?;
    store_last_uses(&txn, batch).await?;
    add_deviations(&txn, batch).await?;
    Ok(txn.commit().await?)
}

/// Writes only an entry's `exchange` row, without any text that the sender could have influenced.
pub(super) async fn write_without_details(db: &Pools, exchange: &Exchange) -> Result<()> {
    let withheld = |_| "(the database refused the cause)".to_owned();
    let bare = Exchange {
        cause: exchange.cause.as_ref().map(withheld),
        ..exchange.clone()
    };
    let txn = db.write().await?;
    insert(&txn, &[bare]).await?;
    Ok(txn.commit().await?)
}

/// Whether the table rejects even a harmless test row, in which case no entry caused the failure. The row is rolled
/// back.
pub(super) async fn refuses_any_row(db: &Pools) -> bool {
    let plain = Exchange {
        at: Time(1),
        tran_id: "0".into(),
        api: Some(Api::Orgs),
        org_code: None,
        peer: "127.0.0.1".into(),
        status: 200,
        code: RspCode::Success.code().into(),
        cause: None,
        took: Duration::ZERO,
        deviations: Deviations::default(),
    };
    match db.write().await {
        Ok(txn) => insert(&txn, &[plain]).await.is_err(),
        Err(_) => true,
    }
}

async fn insert(txn: &impl ConnectionTrait, batch: &[Exchange]) -> Result<()> {
    let backend = txn.get_database_backend();
    // Each sender's ids share a page of the index. In the order of arrival, a thousand senders would each make the database
    // read and write that page again for every row. The sort is stable, so the entries of one id stay in order.
    let mut by_tran_id = Vec::from_iter(batch);
    by_tran_id.sort_by_key(|exchange| &exchange.tran_id);

    let mut sql_by_length = HashMap::new();
    for chunk in uniform_chunks(&by_tran_id) {
        let sql = sql_by_length
            .entry(chunk.len())
            .or_insert_with(|| insert_statement(chunk.len(), backend == DbBackend::Postgres));
        let values = chunk.iter().copied().flat_map(values);
        let statement = Statement::from_sql_and_values(backend, sql.as_str(), values);
        txn.execute_raw(statement).await?;
    }
    Ok(())
}

/// PostgreSQL's placeholders are `numbered`.
fn insert_statement(rows: usize, numbered: bool) -> String {
    let placeholder = |index: usize| {
        if numbered {
            format!("${}", index + 1)
        } else {
            "?".into()
        }
    };
    let mut tuples = Vec::new();
    for row in 0..rows {
        let first = row * COLUMNS;
        let placeholders: Vec<_> = (first..first + COLUMNS).map(placeholder).collect();
        tuples.push(placeholders.join(","));
    }
    format!(
        "INSERT INTO exchange (at,tran_id,api,org_code,peer,status,code,cause,micros) VALUES ({})",
        tuples.join("),(")
    )
}

fn values(exchange: &Exchange) -> [Value; COLUMNS] {
    let org_code = exchange.org_code.map(|code| code.as_str().to_owned());
    let micros = i64::try_from(exchange.took.as_micros()).unwrap_or(i64::MAX);
    [
        exchange.at.0.into(),
        exchange.tran_id.as_str().into(),
        exchange.api.map_or("", Api::code).into(),
        org_code.into(),
        exchange.peer.as_str().into(),
        i64::from(exchange.status).into(),
        storable_text(&exchange.code).into(),
        exchange.cause.as_deref().map(storable_text).into(),
        micros.into(),
    ]
}

/// Stores when each organisation last made a request that succeeded.
async fn store_last_uses(txn: &impl ConnectionTrait, batch: &[Exchange]) -> Result<()> {
    let mut latest = BTreeMap::new();
    for exchange in batch {
        let is_inbound = !exchange.api.is_some_and(Api::is_outbound);
        if is_inbound
            && exchange.status == 200
            && let Some(code) = exchange.org_code
        {
            latest.insert(code, exchange.at.0);
        }
    }
    let to_row = |(code, at): (OrgCode, i64)| {
        last_use::Model {
            org_code: code.to_string(),
            at,
        }
        .into_active_model()
    };
    let rows: Vec<_> = latest.into_iter().map(to_row).collect();
    for chunk in uniform_chunks(&rows) {
        let replace = OnConflict::column(last_use::Column::OrgCode)
            .update_column(last_use::Column::At)
            .to_owned();
        let insert = last_use::Entity::insert_many(chunk.to_vec()).on_conflict(replace);
        insert.exec_without_returning(txn).await?;
    }
    Ok(())
}

async fn add_deviations(txn: &impl ConnectionTrait, batch: &[Exchange]) -> Result<()> {
    use deviation::{Column, Entity};
    let mut tallies = BTreeMap::new();
    let mut known_fields = HashMap::new();
    for exchange in batch {
        let (Some(org_code), Some(api)) = (exchange.org_code, exchange.api) else {
            continue;
        };
        for found in exchange.deviations.iter() {
            let mut path = found.path.as_str();
            if found.kind == DeviationKind::UnknownField {
                let known = match known_fields.entry(org_code) {
                    Entry::Occupied(known) => known.into_mut(),
                    Entry::Vacant(place) => place.insert(unknown_fields(txn, org_code).await?),
                };
                if known.len() < MOST_UNKNOWN_FIELDS {
                    known.insert(path.to_owned());
                }
                path = if known.contains(path) { path } else { "*" };
            }
            let key = (org_code, api, found.kind, path);
            let tally = tallies.entry(key).or_insert(Tally {
                count: 0,
                first: exchange,
                last: exchange,
            });
            tally.count += found.count;
            tally.last = exchange;
        }
    }
    for ((org_code, api, kind, path), Tally { count, first, last }) in tallies {
        let count = i64::try_from(count).unwrap_or_default();
        let row = deviation::Model {
            org_code: org_code.to_string(),
            api: api.to_string(),
            kind: kind.to_string(),
            path: path.into(),
            count,
            first_at: first.at.0,
            last_at: last.at.0,
            last_tran_id: last.tran_id.clone(),
        };
        let add = OnConflict::columns([Column::OrgCode, Column::Api, Column::Kind, Column::Path])
            .value(Column::Count, Expr::col((Entity, Column::Count)).add(count))
            .update_columns([Column::LastAt, Column::LastTranId])
            .to_owned();
        Entity::insert(row.into_active_model())
            .on_conflict(add)
            .exec_without_returning(txn)
            .await?;
    }
    Ok(())
}

async fn unknown_fields(txn: &impl ConnectionTrait, org_code: OrgCode) -> Result<HashSet<String>> {
    use deviation::{Column, Entity};
    let own = Entity::find()
        .filter(Column::OrgCode.eq(org_code.as_str()))
        .filter(Column::Kind.eq(DeviationKind::UnknownField.code()));
    let query = own.select_only().column(Column::Path);
    let paths = query.into_tuple().all(txn).await?;
    Ok(paths.into_iter().collect())
}
