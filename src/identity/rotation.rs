//! Replacing one of an organisation's secrets while the old one still works.

use std::mem::replace;
use std::time::Duration;

use aws_lc_rs::digest::{Context, SHA256};
use entity::credential;
use serde_json::json;

use super::pairs::no_credentials;
use super::{ClientCredentials, Direction, Identity, IssuedCredentials};
use crate::access::{Confirmed, Manage, OrgPermit, Permit};
use crate::error::OpResult;
use crate::registry::Precondition;
use crate::standard::{OrgCode, Secret, Time};
use crate::store::put;
use crate::vault::SealContext;

const ETAG_BYTES: usize = 8;

impl Identity {
    /// It changes whenever one of the organisation's two secrets does.
    pub(crate) async fn credentials_etag(&self, code: OrgCode) -> OpResult<String> {
        let credentials = self.credentials().await?;
        let row = credentials.of(code).ok_or_else(|| no_credentials(code))?;
        Ok(etag_of(row))
    }

    /// Replaces one pair's secret. The old one goes on working for `overlap`; ids and tokens stay as they are.
    pub async fn rotate_credentials(
        &self,
        permit: &Permit<Manage>,
        code: OrgCode,
        direction: Direction,
        overlap: Duration,
    ) -> OpResult<IssuedCredentials> {
        let always = Precondition::AnyVersion;
        self.rotate_credentials_if(&permit.for_org(code), direction, overlap, &always)
            .await
    }

    /// Only one old secret is kept, so a form that is sent twice would end the secret that is in use. With the
    /// [`Self::credentials_etag`] that the form was shown with, the second is refused.
    pub(crate) async fn rotate_credentials_if(
        &self,
        permit: &OrgPermit<Confirmed>,
        direction: Direction,
        overlap: Duration,
        precondition: &Precondition,
    ) -> OpResult<IssuedCredentials> {
        let code = permit.code();
        let mut change = self.trail.begin_for_org(permit).await?;
        let mut row = self.stored_credentials(&change, code).await?;
        precondition.check(&etag_of(&row), &format!("a secret of {code}"))?;

        let client_secret = Secret::generate();
        let now = change.now;
        let until = now + overlap;
        let mut issued = IssuedCredentials {
            inbound: None,
            outbound: None,
        };
        let old_since = match direction {
            Direction::Inbound => {
                let client_id = row.client_id.clone();
                let hash = self
                    .hasher
                    .hash(&change.keys, &client_id, &client_secret)
                    .await?;
                row.previous_hash = Some(replace(&mut row.secret_hash, hash));
                row.previous_until = Some(until.0);
                issued.inbound = Some(ClientCredentials {
                    client_id,
                    client_secret,
                });
                replace(&mut row.secret_since, now.0)
            }
            Direction::Outbound => {
                let context = SealContext::OutboundSecret(code.as_str());
                let sealed = change.keys.seal(&client_secret, context)?;
                row.outbound_previous = Some(replace(&mut row.outbound_secret, sealed));
                row.outbound_previous_until = Some(until.0);
                issued.outbound = Some(ClientCredentials {
                    client_id: row.outbound_id.clone(),
                    client_secret,
                });
                replace(&mut row.outbound_since, now.0)
            }
        };
        put::<credential::Entity>(&change.db(), row).await?;

        let before = json!({ "pair": direction, "secret_since": Time(old_since) });
        let after = json!({ "pair": direction, "secret_since": now, "overlap_until": until });
        change.record("credential.rotate", code, before, after);
        change.commit().await?;
        Ok(issued)
    }
}

/// Made from a salted hash and a sealed value, so it tells nothing about the secrets.
fn etag_of(row: &credential::Model) -> String {
    let mut context = Context::new(&SHA256);
    context.update(row.secret_hash.as_ref());
    context.update(row.outbound_secret.as_ref());
    let digest = context.finish();
    format!("\"{}\"", hex::encode(&digest.as_ref()[..ETAG_BYTES]))
}
