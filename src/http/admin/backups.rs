//! A copy of the database, for a command that can't reach it itself.

use std::io::Seek;

use poem_openapi::OpenApi;
use serde_json::Value;

use super::Tag;
use super::errors::ApiResult;
use super::extractors::Admin;
use super::payload::Download;
use crate::access::Manage;

pub(super) struct BackupHandlers;

#[OpenApi(prefix_path = "/api/v1", tag = "Tag::Audit")]
impl BackupHandlers {
    /// Take a backup
    ///
    /// It is of no use without `root.key` and `tls/` from the data folder, which it does not hold.
    #[oai(path = "/backups", method = "post", operation_id = "backup")]
    async fn backup(&self, admin: Admin<Manage>) -> ApiResult<Download> {
        admin
            .trail
            .note(&admin.permit, "backup.take", "database", Value::Null)
            .await?;
        let db = admin.store.db.clone();
        let folder = admin.folder.clone();
        let now = admin.store.now();
        let runtime = tokio::runtime::Handle::current();
        // Through a file, so that a slow client does not hold the database's snapshot open.
        let writing = tokio::task::spawn_blocking(move || {
            let mut file = tempfile::tempfile_in(folder.root())?;
            runtime.block_on(crate::backup::write(&db, &mut file, now))?;
            file.rewind()?;
            anyhow::Ok(tokio::fs::File::from_std(file))
        });
        let file = writing.await.map_err(anyhow::Error::from)??;
        let body = poem::Body::from_async_read(file);
        Ok(Download {
            name: format!("portal-{}.backup", now.day()),
            media_type: "application/octet-stream",
            body,
        })
    }
}
