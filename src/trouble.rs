//! The database failures that are reported to callers by name.
//!
//! The cause of any other fault goes only to the log, since it may quote stored data.

use std::io::ErrorKind;

use sea_orm::{ConnAcquireErr, DbErr, RuntimeErr};

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Trouble {
    #[error("the disk that holds the portal's data is full")]
    DiskFull,
    #[error("the database did not answer in time")]
    NoAnswer,
    #[error("the database is read-only, as a standby is")]
    ReadOnly,
}

impl Trouble {
    /// The trouble behind a fault, if it is one of these.
    pub(crate) fn of(fault: &anyhow::Error) -> Option<Self> {
        fault.chain().find_map(|cause| {
            if let Some(trouble) = cause.downcast_ref::<Self>() {
                return Some(*trouble);
            }
            if let Some(error) = cause.downcast_ref::<std::io::Error>() {
                return Self::of_io(error);
            }
            Self::of_database(cause.downcast_ref()?)
        })
    }

    pub(crate) fn of_database(error: &DbErr) -> Option<Self> {
        if let DbErr::ConnectionAcquire(ConnAcquireErr::Timeout) = error {
            return Some(Self::NoAnswer);
        }
        match driver_error(error)? {
            sqlx::Error::Io(error) => Self::of_io(error),
            sqlx::Error::Database(error) => match &*error.code()? {
                // SQLite's FULL and IOERR_SHMSIZE, and PostgreSQL's disk_full.
                "13" | "4874" | "53100" => Some(Self::DiskFull),
                // query_canceled, which is how statement_timeout ends a statement.
                "57014" => Some(Self::NoAnswer),
                // SQLite's READONLY, and PostgreSQL's read_only_sql_transaction.
                "8" | "25006" => Some(Self::ReadOnly),
                _ => None,
            },
            _ => None,
        }
    }

    fn of_io(error: &std::io::Error) -> Option<Self> {
        match error.kind() {
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded => Some(Self::DiskFull),
            _ => error.get_ref()?.downcast_ref().copied(),
        }
    }
}

/// For where sea-orm's traits allow no other type of error.
impl From<Trouble> for DbErr {
    fn from(trouble: Trouble) -> Self {
        let error = sqlx::Error::Io(std::io::Error::other(trouble));
        Self::Conn(RuntimeErr::SqlxError(error.into()))
    }
}

/// Whether the database refused a write for what a row holds, so that the same write would fail again.
pub(crate) fn is_refused_row(fault: &anyhow::Error) -> bool {
    let database_error = fault
        .downcast_ref()
        .and_then(driver_error)
        .and_then(sqlx::Error::as_database_error);
    let Some(error) = database_error else {
        return false;
    };
    let code = error.code().unwrap_or_default();
    if error
        .try_downcast_ref::<sqlx::sqlite::SqliteError>()
        .is_some()
    {
        // The low byte of an extended code: TOOBIG, CONSTRAINT or MISMATCH.
        return code
            .parse::<u32>()
            .is_ok_and(|code| matches!(code & 0xff, 18..=20));
    }
    // The classes for bad data, a constraint, a limit on size, and an exception that a trigger raised.
    ["22", "23", "54", "P0"]
        .iter()
        .any(|class| code.starts_with(class))
}

fn driver_error(error: &DbErr) -> Option<&sqlx::Error> {
    match error {
        DbErr::Conn(RuntimeErr::SqlxError(error))
        | DbErr::Exec(RuntimeErr::SqlxError(error))
        | DbErr::Query(RuntimeErr::SqlxError(error)) => Some(error),
        _ => None,
    }
}
