//! Codes from an authenticator (RFC 6238), and the recovery codes that stand in for them.
//!
//! The parameters are SHA-1, six digits and 30 seconds, since Google Authenticator ignores any others in silence.

use anyhow::{Result, anyhow};
use entity::{account, recovery_code};
use sea_orm::sea_query::Expr;
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter};
use serde_json::Value;
use totp_rs::{Algorithm, Builder, Totp};
use unicode_normalization::UnicodeNormalization;

use super::throttle::Guess;
use super::{Accounts, Origin};
use crate::access::Email;
use crate::audit::Change;
use crate::error::{OpError, OpResult};
use crate::standard::{Secret, Time};
use crate::store::insert_all;
use crate::vault::{Keys, SealContext};

const ISSUER: &str = "MyData portal";
const SECRET_BYTES: usize = 20;

const RECOVERY_CODES: usize = 10;
/// Crockford's Base32, which has no letters that look alike. Ten of them are 50 bits.
const RECOVERY_ALPHABET: &[u8; 32] = b"0123456789abcdefghjkmnpqrstvwxyz";

/// An authenticator that is being set up.
pub(crate) struct Enrolment {
    totp: Totp,
}

/// An authenticator that has given a right code. Only such a one is ever stored.
pub(super) struct VerifiedFactor {
    secret: Secret,
    pub step: i64,
}

fn totp(secret: Vec<u8>, email: &str) -> Result<Totp> {
    Builder::new()
        .with_algorithm(Algorithm::SHA1)
        .with_digits(6)
        .with_step_duration(30)
        // The code before and the code after count too, for a phone's clock and a slow typist.
        .with_skew(1)
        .with_secret(secret)
        .with_issuer(Some(ISSUER))
        .with_account_name(email)
        .build()
        .map_err(|error| anyhow!("cannot set up a second factor: {error}"))
}

/// A code as it is compared: people copy the space or the dash in its middle.
fn normalised(code: &str) -> String {
    let kept = code
        .nfkc()
        .filter(|character| !character.is_whitespace() && *character != '-');
    kept.collect::<String>().to_ascii_lowercase()
}

/// The time step whose code this is.
fn matching_step(totp: &Totp, code: &str, now: Time) -> Option<i64> {
    let step = totp.check(&normalised(code), now.second().try_into().ok()?)?;
    step.try_into().ok()
}

impl Enrolment {
    /// One browser gets the same secret for the same `occasion`, so the page that shows it writes nothing, and can be
    /// reloaded. Any other browser gets another, so whoever else opens the page learns nothing.
    pub(super) fn derive(
        keys: &Keys,
        email: &Email,
        occasion: &str,
        origin: &Origin,
    ) -> Result<Self> {
        let tag = keys.digest(&[
            b"second factor",
            occasion.as_bytes(),
            origin.nonce.as_bytes(),
        ]);
        let secret = tag.as_ref()[..SECRET_BYTES].to_vec();
        Ok(Self {
            totp: totp(secret, email.as_str())?,
        })
    }

    /// The `otpauth://` URI.
    pub(crate) fn uri(&self) -> Result<String> {
        self.totp
            .to_url()
            .map_err(|error| anyhow!("cannot set up a second factor: {error}"))
    }

    /// The secret, for typing into an authenticator.
    pub(crate) fn key(&self) -> String {
        self.totp.secret().to_base32()
    }

    /// What the authenticator shows at `now`.
    pub(crate) fn code_at(&self, now: Time) -> String {
        self.totp.generate(now.second().unsigned_abs()).to_string()
    }

    pub(super) fn verify(&self, code: &str, now: Time) -> OpResult<VerifiedFactor> {
        let Some(step) = matching_step(&self.totp, code, now) else {
            return Err(OpError::Forbidden(
                "the code is not the one that the new authenticator shows; check that the phone's clock is right".into(),
            ));
        };
        let secret = Secret::new(hex::encode(self.totp.secret()));
        Ok(VerifiedFactor { secret, step })
    }
}

impl VerifiedFactor {
    pub(super) fn seal(&self, keys: &Keys, email: &Email) -> Result<Vec<u8>> {
        keys.seal(&self.secret, SealContext::SecondFactor(email.as_str()))
    }

    /// Replaces an account's authenticator and its recovery codes, and returns the new codes.
    pub(super) async fn replace(&self, change: &Change<'_>, email: &Email) -> Result<Vec<Secret>> {
        account::Entity::update_many()
            .col_expr(
                account::Column::SealedTotp,
                Expr::value(self.seal(&change.keys, email)?),
            )
            .col_expr(account::Column::TotpStep, Expr::value(self.step))
            .filter(account::Column::Email.eq(email.as_str()))
            .exec(&change.db())
            .await?;
        replace_recovery_codes(change, email).await
    }
}

fn recovery_digest(keys: &Keys, email: &str, code: &str) -> String {
    hex::encode(keys.digest(&[
        b"recovery code",
        email.as_bytes(),
        normalised(code).as_bytes(),
    ]))
}

fn new_recovery_code() -> Secret {
    let half = || -> String {
        let letter =
            |byte: u8| char::from(RECOVERY_ALPHABET[usize::from(byte) % RECOVERY_ALPHABET.len()]);
        rand::random::<[u8; 5]>().into_iter().map(letter).collect()
    };
    Secret::new(format!("{}-{}", half(), half()))
}

pub(super) async fn delete_recovery_codes(db: &impl ConnectionTrait, email: &Email) -> Result<()> {
    recovery_code::Entity::delete_many()
        .filter(recovery_code::Column::Email.eq(email.as_str()))
        .exec(db)
        .await?;
    Ok(())
}

pub(super) async fn replace_recovery_codes(
    change: &Change<'_>,
    email: &Email,
) -> Result<Vec<Secret>> {
    let codes: Vec<_> = (0..RECOVERY_CODES).map(|_| new_recovery_code()).collect();
    let row = |code: &Secret| recovery_code::Model {
        email: email.to_string(),
        digest: recovery_digest(&change.keys, email.as_str(), code.expose()),
    };
    let rows: Vec<_> = codes.iter().map(row).collect();
    delete_recovery_codes(&change.db(), email).await?;
    insert_all::<recovery_code::Entity>(&change.db(), rows).await?;
    Ok(codes)
}

impl Accounts {
    /// Uses up a code of the account's authenticator, or one of its recovery codes. The caller must not hold the
    /// portal's lock.
    pub(super) async fn spend_code(&self, account: &account::Model, code: &str) -> OpResult<()> {
        let email = account.email.as_str();
        let guess = Guess::Code { email };
        self.count_guess(guess).await?;

        let secret = self
            .vault
            .unseal(&account.sealed_totp, SealContext::SecondFactor(email))
            .await?;
        let secret = hex::decode(secret.expose()).map_err(anyhow::Error::from)?;
        let step = matching_step(&totp(secret, email)?, code, self.store.now());
        let is_spent = match step {
            Some(step) => self.spend_step(email, step).await?,
            None => self.spend_recovery_code(email, code).await?,
        };
        if is_spent {
            return Ok(self.forget_guesses(guess).await?);
        }
        if step.is_some() {
            return Err(OpError::Forbidden(
                "that code has been used; wait for the authenticator's next one".into(),
            ));
        }

        // Whoever gets this far has the password, a session or the mailbox, which the staff should be able to see.
        let mut change = self.trail.begin_for_anyone(email).await?;
        change.record("session.wrong_code", email, Value::Null, Value::Null);
        change.commit_unmarked().await?;
        Err(OpError::Forbidden("the code is wrong".into()))
    }

    /// One conditional update, so that of two requests with the same code only one succeeds.
    async fn spend_step(&self, email: &str, step: i64) -> Result<bool> {
        let txn = self.store.db.write().await?;
        let updated = account::Entity::update_many()
            .col_expr(account::Column::TotpStep, Expr::value(step))
            .filter(account::Column::Email.eq(email))
            .filter(account::Column::TotpStep.lt(step))
            .exec(&txn)
            .await?;
        txn.commit().await?;
        Ok(updated.rows_affected > 0)
    }

    async fn spend_recovery_code(&self, email: &str, code: &str) -> Result<bool> {
        let mut change = self.trail.begin_for_anyone(email).await?;
        let key = (email.to_owned(), recovery_digest(&change.keys, email, code));
        let deleted = recovery_code::Entity::delete_by_id(key)
            .exec(&change.db())
            .await?;
        if deleted.rows_affected == 0 {
            return Ok(false);
        }
        change.record("session.recovery_code", email, Value::Null, Value::Null);
        change.commit_uncached().await?;
        Ok(true)
    }
}
