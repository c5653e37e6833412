//! The commands that need no running portal: `backup`, `restore`, `key recover` and `openapi`.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::{Args, FromArgMatches};
use serde_json::json;

use super::output::{note, waiting};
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
        let flags = with_file(
            with_environment(Settings::augment_args(clap::Command::new("serve"))),
            folder,
        )?;
        let mut settings = Settings::from_arg_matches(&flags.try_get_matches_from(["serve"])?)?;
        settings.database_url = self
            .database_url
            .as_ref()
            .map(Secret::new)
            .or(settings.database_url);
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
    pub async fn run(self, context: &Context) -> Result<()> {
        let (folder, file) = (context.folder(), self.file.as_path());
        let settings = self.database.settings(&folder)?;
        let url = settings.database_url;
        ensure!(
            !file.exists() || crate::backup::is_backup(file),
            "{} exists, and is not an earlier backup",
            file.display()
        );
        if context.global.url.is_none()
            && (url.is_some() || (folder.has(Folder::DATABASE) && !folder.has(Folder::ON_POSTGRES)))
        {
            let db = Pools::connect_with(&folder, url.as_ref(), settings.database_timeout).await?;
            let mut draft = files::draft(file)?;
            let written = waiting(
                "copying",
                crate::backup::write(&db, draft.as_file_mut(), Clock::default().now()),
            )
            .await;
            db.close().await;
            written.and_then(|_| files::keep(draft, file))?;
        } else {
            // Only the running portal knows where its database is.
            files::download(context.admin()?.post(&["backups"]), Some(file)).await?;
        }
        let keep = [Folder::ROOT_KEY, "tls"].map(|name| folder.path(name).display().to_string());
        let sentence = format!(
            "wrote {}\nIt can't be restored without {} and {}/. Keep a copy of both, apart from the backup.",
            file.display(),
            keep[0],
            keep[1]
        );
        context.out.done(
            json!({ "file": file.to_string_lossy(), "keep_with_it": keep }),
            sentence,
        )
    }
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
    pub async fn run(self, context: &Context) -> Result<()> {
        let (folder, clock) = (context.folder(), Clock::default());
        let settings = self.database.settings(&folder)?;
        let restoring = crate::backup::restore(
            &self.file,
            Folder::new(self.keys),
            &folder,
            settings.database_url.as_ref(),
        );
        let restored = waiting("restoring", restoring).await?;
        let portal = Portal::open(folder.clone(), settings, clock).await?;
        portal
            .trail
            .note(
                &Actor::system(),
                "backup.restore",
                "database",
                json!({ "taken_at": restored.taken_at }),
            )
            .await?;
        let token = folder.read(Folder::ADMIN_TOKEN).unwrap_or_default();
        if portal.identity.actor(token.trim()).await?.is_none() {
            portal.identity.recover_admin_key(&folder).await?;
        }
        portal.store.db.close().await;
        note(format_args!(
            "warning: all that happened after {} is lost. Revocations made since then must be repeated before you serve: \
             of credentials and admin keys, and likewise suspensions, deletions and rotations.",
            restored.taken_at
        ));
        let sentence = format!(
            "restored {} rows into {}",
            restored.rows,
            folder.root().display()
        );
        context.out.done(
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
    let portal = Portal::open(
        folder.clone(),
        database.settings(&folder)?,
        Clock::default(),
    )
    .await?;
    let name = portal.identity.recover_admin_key(&folder).await?.key.name;
    portal.store.db.close().await;
    // By then a portal that is running has learnt of the key.
    tokio::time::sleep(crate::store::TRUSTED).await;
    let file = folder.path(Folder::ADMIN_TOKEN).display().to_string();
    let sentence = format!(
        "wrote the new key {name} to {file}; if someone may have found the old one, end it with `key revoke`"
    );
    context
        .out
        .done(json!({ "name": name, "file": file }), sentence)
}

pub(super) fn openapi(context: &Context, out: &Path) -> Result<()> {
    let (documents, mut files) = (crate::openapi::documents()?, Vec::new());
    std::fs::create_dir_all(out)?;
    for (name, text) in documents {
        let path = out.join(format!("{name}.json"));
        std::fs::write(&path, text)?;
        files.push(path.display().to_string());
    }
    context.out.done(
        json!({ "files": files }),
        format_args!("wrote {}", files.join(", ")),
    )
}
