//! A copy of the database, for a command that can't reach it itself.

use std::io::Seek;

use poem_openapi::OpenApi;
use serde_json::Value;

use super::Tag;
use super::guard::Admin;
use super::payload::Download;
use crate::access::Manage;
use crate::http::api_error::ApiResult;

pub(super) struct Backups;

#[OpenApi(prefix_path = "/api/v1", tag = "Tag::Audit")]
impl Backups {
    /// Take a backup
    ///
    /// It is of no use without `root.key` and `tls/` from the data folder, which it does not hold.
    #[oai(path = "/backups", method = "post", operation_id = "backup")]
    async fn backup(&self, admin: Admin<Manage>) -> ApiResult<Download> {
        admin
            .trail
            .note(&admin.permit, "backup.take", "database", Value::Null)
            .await?;
        let (db, folder, now) = (
            admin.store.db.clone(),
            admin.folder.clone(),
            admin.store.now(),
        );
        let runtime = tokio::runtime::Handle::current();
        // Through a file, so that a slow client does not hold the database's snapshot open.
        let written = tokio::task::spawn_blocking(move || {
            let mut file = tempfile::tempfile_in(folder.root())?;
            runtime.block_on(crate::backup::write(&db, &mut file, now))?;
            file.rewind()?;
            anyhow::Ok(tokio::fs::File::from_std(file))
        });
        let body = poem::Body::from_async_read(written.await.map_err(anyhow::Error::from)??);
        Ok(Download {
            name: format!("portal-{}.backup", now.day()),
            media_type: "application/octet-stream",
            body,
        })
    }
}
