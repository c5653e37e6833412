//! What the portal needs of PostgreSQL: it sets what it can, and checks the rest at start.
//!
//! What a write relies on is set for its transaction, not for the session, since a pooler may hand the session on.

use std::time::Duration;

use anyhow::{Context, Result, ensure};
use sea_orm::{ConnectionTrait, DatabaseConnection, DbBackend, Statement};
use sqlx::postgres::{PgConnectOptions, PgPoolOptions};
use sqlx::{AssertSqlSafe, ConnectOptions, Connection, Executor, PgConnection, Row};

use super::transaction::MAINTENANCE_TIMEOUT;

/// A connection that takes longer than this to answer a ping is dropped.
const PING_TIMEOUT: Duration = Duration::from_secs(1);
/// A connection that was used more lately than this needs no ping.
const PING_AFTER: Duration = Duration::from_secs(1);

/// Opens a backup's transaction.
pub(super) const READ_SNAPSHOT_SETTINGS: &str = "\
    SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY; \
    SET LOCAL statement_timeout = 0; \
    SET LOCAL idle_in_transaction_session_timeout = '10min'";

pub(super) fn options(url: &str) -> Result<PgConnectOptions> {
    let options: PgConnectOptions = url
        .parse()
        .context("--database-url is not a PostgreSQL URL")?;
    // PgBouncer refuses a connection that sets extra_float_digits, and no column holds a float.
    Ok(options.extra_float_digits(None).disable_statement_logging())
}

pub(super) fn pool(options: &PgConnectOptions, size: u32, timeout: Duration) -> DatabaseConnection {
    // Without this the server would go on with a read that the portal has given up on.
    let limit = format!(
        "SET statement_timeout = {}",
        timeout.min(MAINTENANCE_TIMEOUT).as_millis()
    );
    PgPoolOptions::new()
        .max_connections(size)
        .acquire_timeout(MAINTENANCE_TIMEOUT)
        .test_before_acquire(false)
        .after_connect(move |connection, _| {
            let limit = sqlx::raw_sql(AssertSqlSafe(limit.clone()));
            Box::pin(async move { connection.execute(limit).await.map(drop) })
        })
        // sqlx's own pings have no deadline, so these come first.
        .before_acquire(|connection, facts| {
            Box::pin(async move {
                if facts.idle_for < PING_AFTER {
                    return Ok(true);
                }
                ping(connection).await
            })
        })
        .after_release(|connection, _| Box::pin(ping(connection)))
        .connect_lazy_with(options.clone())
        .into()
}

/// An error makes sqlx drop the connection without waiting for the server to close it.
async fn ping(connection: &mut PgConnection) -> sqlx::Result<bool> {
    tokio::time::timeout(PING_TIMEOUT, connection.ping())
        .await
        .map_err(std::io::Error::from)??;
    Ok(true)
}

/// What a writing transaction relies on, whatever the server's defaults are.
///
/// - After waiting for a lock it must see what the lock's last holder committed: `READ COMMITTED`.
/// - What it acknowledges must be on disk. A setting that asks for more than that is kept.
/// - The server must end it if its node stops responding, or its locks would block the other nodes.
pub(super) fn write_settings(statement_timeout: Duration) -> String {
    let statement = statement_timeout.min(MAINTENANCE_TIMEOUT).as_millis();
    let silence = 2 * statement;
    format!(
        "SET TRANSACTION ISOLATION LEVEL READ COMMITTED; \
         SET LOCAL lock_timeout = 0; \
         SET LOCAL statement_timeout = {statement}; \
         SET LOCAL idle_in_transaction_session_timeout = {silence}; \
         SET LOCAL tcp_user_timeout = {silence}; \
         SELECT set_config('synchronous_commit', 'on', true) \
         WHERE current_setting('synchronous_commit') = 'off'"
    )
}

/// Takes an advisory lock on `subject`, waiting if necessary, and holds it until the transaction ends.
pub(super) async fn lock(txn: &impl ConnectionTrait, subject: &str) -> Result<()> {
    let sql = "SELECT pg_advisory_xact_lock(hashtextextended(current_schema() || $1, 0))";
    let statement = Statement::from_sql_and_values(DbBackend::Postgres, sql, [subject.into()]);
    txn.execute_raw(statement).await?;
    Ok(())
}

pub(super) async fn setting(db: &impl ConnectionTrait, name: &str) -> Result<String> {
    let sql = "SELECT current_setting($1)";
    let statement = Statement::from_sql_and_values(DbBackend::Postgres, sql, [name.into()]);
    let row = db.query_one_raw(statement).await?;
    Ok(row.context("no setting came back")?.try_get_by_index(0)?)
}

/// Refuses a database that the portal can read, but not keep its data in.
pub(super) async fn check_database(db: &impl ConnectionTrait) -> Result<()> {
    let encoding = setting(db, "server_encoding").await?;
    ensure!(
        encoding == "UTF8",
        "the database's encoding is {encoding}, which can't hold every name; the portal needs UTF-8. Create one \
         with ENCODING 'UTF8' TEMPLATE template0, and move any data there with `backup` and `restore`"
    );
    ensure!(
        setting(db, "transaction_read_only").await? == "off",
        "the database is read-only: it is a standby, or default_transaction_read_only is on. Name the primary in \
         --database-url"
    );
    Ok(())
}

/// Refuses a pooler that would lose the portal's prepared statements, or mix them up with another client's.
pub(super) async fn check_pooler(options: &PgConnectOptions, timeout: Duration) -> Result<()> {
    let connect = async || {
        tokio::time::timeout(timeout, connect_when_up(options))
            .await
            .context("it refuses connections, or does not answer")?
    };
    let mut first = connect().await.context("cannot connect to PostgreSQL")?;
    let mut second = connect().await.context("cannot connect to PostgreSQL")?;
    tokio::time::timeout(timeout, probe(&mut first, &mut second))
        .await
        .context(
            "the database does not answer on two connections at once; behind PgBouncer, default_pool_size must \
             be at least 16 for each node",
        )??;
    let _ = tokio::time::timeout(PING_TIMEOUT, async {
        tokio::join!(first.close(), second.close())
    })
    .await;
    Ok(())
}

/// The server may be starting at the same time as the portal.
async fn connect_when_up(options: &PgConnectOptions) -> Result<PgConnection> {
    loop {
        match options.connect().await {
            Err(sqlx::Error::Io(error))
                if error.kind() == std::io::ErrorKind::ConnectionRefused => {}
            Err(sqlx::Error::Database(error)) if error.is_transient_in_connect_phase() => {}
            result => return Ok(result?),
        }
        tokio::time::sleep(Duration::from_millis(100)).await;
    }
}

async fn probe(first: &mut PgConnection, second: &mut PgConnection) -> Result<()> {
    if !shares_sessions(first, second).await? {
        return Ok(());
    }
    let mut txn = first.begin().await?;
    ensure!(
        renames_statements(&mut txn).await,
        "a pooler hands this connection's session to others, and does not keep track of prepared statements. In \
         PgBouncer, set pool_mode = session; or, from version 1.21, keep pool_mode = transaction and set \
         max_prepared_statements = 200"
    );
    Ok(txn.rollback().await?)
}

/// Whether a client's session ever changes, or goes to the other client. A busy pooler may hide that for a round.
async fn shares_sessions(first: &mut PgConnection, second: &mut PgConnection) -> Result<bool> {
    let own = session_of(first).await?;
    for _ in 0..5 {
        let mut held = second.begin().await.context(
            "the database refuses a transaction; behind PgBouncer, pool_mode must be session or transaction",
        )?;
        let is_shared = session_of(&mut held).await? == own || session_of(first).await? != own;
        held.rollback().await?;
        if is_shared || session_of(first).await? != own {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Asks without preparing a statement.
async fn session_of(connection: &mut PgConnection) -> Result<i32> {
    let row = sqlx::raw_sql("SELECT pg_backend_pid()")
        .fetch_one(connection)
        .await?;
    Ok(row.try_get(0)?)
}

/// A pooler that keeps track of prepared statements gives them names of its own.
async fn renames_statements(connection: &mut PgConnection) -> bool {
    let own_name = "SELECT name FROM pg_prepared_statements WHERE statement = current_query()";
    let name = sqlx::query_scalar::<_, String>(own_name)
        .fetch_one(&mut *connection)
        .await;
    let is_renamed = name.is_ok_and(|name| !name.starts_with("sqlx_"));
    // Leaves nothing in the session for the pooler's next client.
    let _ = connection.clear_cached_statements().await;
    is_renamed
}
