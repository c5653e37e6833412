//! Loading a backup atomically into an empty folder and an empty database.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use migration::{Migrator, MigratorTrait};
use sea_orm::sea_query::{Expr, Query};
use sea_orm::{ConnectionTrait, DatabaseTransaction, Value};

use super::format::{Cell, Frame, Reader};
use crate::folder::Folder;
use crate::registry::LostTime;
use crate::standard::{Secret, Time};
use crate::store::{Pools, ROWS_AT_ONCE, applied_migrations, check_migrations, delete_reset_links};
use crate::vault::RootKey;

pub struct Restored {
    pub taken_at: Time,
    pub rows: u64,
}

fn open(file: &Path) -> Result<Reader<BufReader<File>>> {
    Reader::new(BufReader::new(File::open(file)?))
}

/// Whether a file starts like a backup, or is empty.
pub fn is_backup(file: &Path) -> bool {
    let is_empty = |facts: std::fs::Metadata| facts.is_file() && facts.len() == 0;
    open(file).is_ok() || std::fs::metadata(file).is_ok_and(is_empty)
}

/// Reads the whole file, and returns its migrations and its time.
fn inspect(file: &Path) -> Result<(Vec<String>, Time)> {
    let mut reader = open(file)?;
    let Some(Frame::Start {
        migrations,
        taken_at,
    }) = reader.next()?
    else {
        bail!("it is damaged")
    };
    while reader.next()?.is_some() {}
    check_migrations(&migrations)?;
    Ok((migrations, Time(taken_at)))
}

/// `keys` is the folder of the portal that the backup was taken from.
pub async fn restore(
    file: &Path,
    keys: Folder,
    folder: &Folder,
    url: Option<&Secret>,
) -> Result<Restored> {
    let (migrations, taken_at) =
        inspect(file).with_context(|| format!("cannot restore {}", file.display()))?;
    let root = RootKey::read(&keys)?;
    let mut key_files = Vec::new();
    for name in [
        Folder::CA_KEY,
        Folder::CA_CERT,
        Folder::ADMIN_TOKEN,
        Folder::ROOT_KEY,
    ] {
        if name != Folder::ADMIN_TOKEN || keys.has(name) {
            key_files.push((name, keys.read(name)?));
        }
    }
    let _folder_lock = folder.lock()?;
    let has_other_files = std::fs::read_dir(folder.root())?
        .flatten()
        .any(|entry| entry.file_name() != Folder::SETTINGS);
    ensure!(
        !has_other_files,
        "{} is not empty; a restore fills an empty folder",
        folder.root().display()
    );

    let db = Pools::connect(folder, url).await?;
    let fill = async |txn: &DatabaseTransaction| {
        Migrator::install(txn).await?;
        ensure!(
            applied_migrations(txn).await?.is_empty(),
            "the database holds a portal already; a restore fills an empty one"
        );
        Migrator::up(txn, Some(migrations.len().try_into()?)).await?;
        let rows = load(txn, file, db.is_postgres()).await?;
        Migrator::up(txn, None).await?;
        // Decrypting the stored keys proves that the root key is this backup's.
        root.unwrap_all(txn).await.with_context(|| {
            format!(
                "the keys in {} do not belong to this backup",
                keys.root().display()
            )
        })?;
        // Sync cursors that were issued after the backup was taken must be refused.
        LostTime::open_interval(txn).await?;
        delete_reset_links(txn).await?;
        Ok(rows)
    };
    db.check_encoding_and_writability().await?;
    let loaded = db.change_schema(fill).await;
    db.close().await;
    if loaded.is_err() {
        for suffix in ["", "-wal", "-shm"] {
            let _ = std::fs::remove_file(folder.path(&format!("{}{suffix}", Folder::DATABASE)));
        }
    }
    let rows = loaded?;
    for (name, content) in key_files {
        folder.write(name, content)?;
    }
    Ok(Restored { taken_at, rows })
}

/// Inserts every row of the file, and returns how many there were.
async fn load(txn: &DatabaseTransaction, file: &Path, is_postgres: bool) -> Result<u64> {
    let mut reader = open(file)?;
    let mut count = 0;
    let mut frame = reader.next()?;
    while let Some(current) = frame {
        frame = reader.next()?;
        let Frame::Table {
            name,
            columns,
            numbered,
        } = current
        else {
            continue;
        };

        let mut rows = Vec::new();
        while let Some(Frame::Row(cells)) = frame {
            rows.push(cells.into_iter().map(Cell::into_value).collect());
            if rows.len() == ROWS_AT_ONCE {
                count += insert(txn, &name, &columns, std::mem::take(&mut rows)).await?;
            }
            frame = reader.next()?;
        }
        count += insert(txn, &name, &columns, rows).await?;
        if numbered && is_postgres {
            advance_sequence(txn, &name).await?;
        }
    }
    Ok(count)
}

/// PostgreSQL's sequence does not follow ids that are inserted explicitly.
async fn advance_sequence(txn: &DatabaseTransaction, table: &str) -> Result<()> {
    let is_plain = table
        .bytes()
        .all(|byte| byte.is_ascii_lowercase() || byte == b'_');
    ensure!(is_plain, "the backup names a strange table");
    let sql =
        format!("SELECT setval(pg_get_serial_sequence('{table}', 'id'), max(id)) FROM \"{table}\"");
    txn.execute_unprepared(&sql).await?;
    Ok(())
}

async fn insert(
    txn: &DatabaseTransaction,
    table: &str,
    columns: &[String],
    rows: Vec<Vec<Value>>,
) -> Result<u64> {
    if rows.is_empty() {
        return Ok(0);
    }
    let mut insert = Query::insert();
    insert
        .into_table(table.to_owned())
        .columns(columns.to_owned());
    for row in rows {
        insert.values(row.into_iter().map(Expr::value))?;
    }
    Ok(txn.execute(&insert).await?.rows_affected())
}
