//! The commands that need no running portal: `backup`, `restore`, `key recover` and `openapi`.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::{Args, FromArgMatches};
use serde_json::json;

use super::output::{note, with_spinner};
use super::{Context, files};
use crate::access::Actor;
use crate::clock::Clock;
use crate::folder::Folder;
use crate::portal::Portal;
use crate::settings::{Settings, with_environment, with_file};
use crate::standard::Secret;
use crate::store::Pools;

#[derive(Args)]
pub(super) struct Database {
    /// postgres://… [default: as `serve` would have it]
    #[arg(long, value_name = "URL")]
    database_url: Option<String>,
}

impl Database {
    /// What `serve` would run with in this folder.
    fn settings(&self, folder: &Folder) -> Result<Settings> {
        let flags = Settings::augment_args(clap::Command::new("serve"));
        let flags = with_file(with_environment(flags), folder)?;
        let no_arguments = flags.try_get_matches_from(["serve"])?;
        let mut settings = Settings::from_arg_matches(&no_arguments)?;
        if let Some(url) = &self.database_url {
            settings.database_url = Some(Secret::new(url));
        }
        Ok(settings)
    }
}

#[derive(Args)]
pub(super) struct Backup {
    file: PathBuf,
    #[command(flatten)]
    database: Database,
}

impl Backup {
    pub(super) async fn run(self, context: &Context) -> Result<()> {
        let folder = context.folder();
        let file = self.file.as_path();
        let settings = self.database.settings(&folder)?;
        ensure!(
            !file.exists() || crate::backup::is_backup(file),
            "{} exists, and is not an earlier backup",
            file.display()
        );
        let is_on_sqlite = folder.has(Folder::DATABASE) && !folder.has(Folder::ON_POSTGRES);
        let knows_database = settings.database_url.is_some() || is_on_sqlite;
        if knows_database && context.global.url.is_none() {
            copy_database(&folder, &settings, file).await?;
        } else {
            // Only the running portal knows where its database is.
            files::download(context.admin()?.backup(), file).await?;
        }

        let root_key = folder.path(Folder::ROOT_KEY).display().to_string();
        let tls = folder.path("tls").display().to_string();
        let result = json!({ "file": file.to_string_lossy(), "keep_with_it": [root_key, tls] });
        let sentence = format!(
            "wrote {}\nIt can't be restored without {root_key} and {tls}/. Keep a copy of both, apart from the backup.",
            file.display()
        );
        context.out.print_outcome(result, sentence)
    }
}

async fn copy_database(folder: &Folder, settings: &Settings, file: &Path) -> Result<()> {
    let url = settings.database_url.as_ref();
    let db = Pools::connect_with(folder, url, settings.database_timeout).await?;
    let mut temporary = files::temporary_for(file)?;
    let writing = crate::backup::write(&db, temporary.as_file_mut(), Clock::default().now());
    let written = with_spinner("copying", writing).await;
    db.close().await;
    written?;
    files::persist(temporary, file)
}

#[derive(Args)]
#[command(
    after_help = "Example, from SQLite to PostgreSQL:\n  mydata-portal restore portal.backup --keys old-data --data-dir new-data --database-url postgres://…"
)]
pub(super) struct Restore {
    file: PathBuf,
    /// The folder with the root.key and tls/ of the portal that was backed up
    #[arg(long, value_name = "OLD_DIR")]
    keys: PathBuf,
    #[command(flatten)]
    database: Database,
}

impl Restore {
    pub(super) async fn run(self, context: &Context) -> Result<()> {
        let folder = context.folder();
        let settings = self.database.settings(&folder)?;
        let restoring = crate::backup::restore(
            &self.file,
            Folder::new(self.keys),
            &folder,
            settings.database_url.as_ref(),
        );
        let restored = with_spinner("restoring", restoring).await?;
        let portal = Portal::open(folder.clone(), settings, Clock::default()).await?;
        let detail = json!({ "taken_at": restored.taken_at });
        portal
            .trail
            .note(&Actor::system(), "backup.restore", "database", detail)
            .await?;
        // The folder's admin key may be newer than the backup, or there may be none.
        let token = folder.read(Folder::ADMIN_TOKEN).unwrap_or_default();
        if portal.identity.actor(token.trim()).await?.is_none() {
            portal.identity.recover_admin_key(&folder).await?;
        }
        portal.store.db.close().await;
        note(format_args!(
            "warning: all that happened after {} is lost. Revocations made since then must be repeated before participants can connect: \
             of credentials and admin keys, and likewise suspensions, deletions and rotations.",
            restored.taken_at
        ));
        let sentence = format!(
            "restored {} rows into {}",
            restored.rows,
            folder.root().display()
        );
        context.out.print_outcome(
            json!({ "taken_at": restored.taken_at, "rows": restored.rows }),
            sentence,
        )
    }
}

pub(super) async fn recover_key(context: &Context, database: &Database) -> Result<()> {
    let folder = context.folder();
    ensure!(
        folder.has(Folder::ROOT_KEY),
        "{} is not a portal's folder: it has no root.key",
        folder.root().display()
    );
    let settings = database.settings(&folder)?;
    let portal = Portal::open(folder.clone(), settings, Clock::default()).await?;
    let recovered = portal.identity.recover_admin_key(&folder).await?;
    let name = recovered.key.name;
    portal.store.db.close().await;
    // Wait until a running portal's cached state has expired, so that it accepts the new key.
    tokio::time::sleep(crate::store::TRUSTED).await;
    let file = folder.path(Folder::ADMIN_TOKEN).display().to_string();
    let sentence = format!(
        "wrote the new key {name} to {file}; if someone may have found the old one, end it with `key revoke`"
    );
    context
        .out
        .print_outcome(json!({ "name": name, "file": file }), sentence)
}

pub(super) fn openapi(context: &Context, out: &Path) -> Result<()> {
    let documents = crate::openapi::documents()?;
    let mut files = Vec::new();
    std::fs::create_dir_all(out)?;
    for (name, text) in documents {
        let path = out.join(format!("{name}.json"));
        std::fs::write(&path, text)?;
        files.push(path.display().to_string());
    }
    context.out.print_outcome(
        json!({ "files": files }),
        format_args!("wrote {}", files.join(", ")),
    )
}
