//! Slowing down wrong guesses.
//!
//! Passwords are counted for each address *and guesser*, so a stranger slows only the stranger. A guesser is a network
//! address, or a browser that has signed in to the account before: that keeps the owner apart even from a stranger
//! behind the same gateway. Codes are counted for the account, since only someone with its password, its session or
//! its mailbox gets to try one.
//!
//! A guess is counted before it is checked, so that sending many at once gains nothing.

use std::net::IpAddr;
use std::num::NonZeroU32;
use std::time::Duration;

use anyhow::Result;
use entity::wrong_guess::{Entity, Model};
use governor::{DefaultKeyedRateLimiter, Quota, RateLimiter};
use ipnet::IpNet;
use sea_orm::EntityTrait;

use super::Accounts;
use crate::error::{OpError, OpResult};
use crate::standard::{OrgCode, Time};
use crate::store::put;
use crate::vault::Keys;

pub(super) const REMEMBERED_FOR: Duration = Duration::from_secs(86_400);

/// How many guesses in a row need no wait.
const FREE_GUESSES: i64 = 5;

const PASSWORDS_PER_MINUTE: NonZeroU32 = NonZeroU32::new(60).unwrap();
const KNOWN_BROWSERS_PASSWORDS_PER_MINUTE: NonZeroU32 = NonZeroU32::new(20).unwrap();
const RESETS_PER_HOUR: NonZeroU32 = NonZeroU32::new(20).unwrap();
const INVITATIONS_PER_HOUR: NonZeroU32 = NonZeroU32::new(30).unwrap();

/// Where a request comes from.
pub(crate) struct Origin {
    pub address: IpAddr,
    /// What a browser was given when it last signed in.
    pub browser_token: Option<String>,
    /// Random, and known to this browser alone. The secret of a new authenticator is derived from it.
    pub nonce: String,
}

impl Origin {
    /// One subscriber may have a whole /48 of IPv6.
    pub(crate) fn network(&self) -> IpAddr {
        match self.address {
            IpAddr::V4(_) => self.address,
            IpAddr::V6(_) => {
                IpNet::new(self.address, 48).map_or(self.address, |network| network.network())
            }
        }
    }
}

pub(super) fn too_many_from_network() -> OpError {
    OpError::TooMany("too many attempts come from this network address; try again later".into())
}

/// The limits that each node keeps in memory.
pub(super) struct Limits {
    /// By network, whichever accounts they are for.
    pub passwords: DefaultKeyedRateLimiter<IpAddr>,
    /// By account, since it can have any number of known browsers.
    pub known_browsers_passwords: DefaultKeyedRateLimiter<String>,
    pub resets: DefaultKeyedRateLimiter<IpAddr>,
    pub invitations: DefaultKeyedRateLimiter<OrgCode>,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            passwords: RateLimiter::keyed(Quota::per_minute(PASSWORDS_PER_MINUTE)),
            known_browsers_passwords: RateLimiter::keyed(Quota::per_minute(
                KNOWN_BROWSERS_PASSWORDS_PER_MINUTE,
            )),
            resets: RateLimiter::keyed(Quota::per_hour(RESETS_PER_HOUR)),
            invitations: RateLimiter::keyed(Quota::per_hour(INVITATIONS_PER_HOUR)),
        }
    }
}

impl Limits {
    pub(super) fn forget_idle(&self) {
        self.passwords.retain_recent();
        self.known_browsers_passwords.retain_recent();
        self.resets.retain_recent();
    }
}

/// Who sends a password.
pub(super) enum Guesser {
    /// One that has signed in to the account before.
    KnownBrowser {
        id: String,
    },
    Network(IpAddr),
}

/// The purpose of a browser's signed token.
pub(super) fn browser_of(email: &str) -> String {
    format!("browser of {email}")
}

#[derive(Clone, Copy)]
pub(super) enum Guess<'a> {
    Password {
        email: &'a str,
        guesser: &'a Guesser,
    },
    Code {
        email: &'a str,
    },
}

impl Guess<'_> {
    /// A hash, since people type passwords into the field for the address.
    pub(super) fn key(self, keys: &Keys) -> String {
        let tag = match self {
            Self::Password { email, guesser } => {
                let guesser = match guesser {
                    Guesser::KnownBrowser { id } => id.clone(),
                    Guesser::Network(network) => network.to_string(),
                };
                keys.digest(&[b"wrong passwords", email.as_bytes(), guesser.as_bytes()])
            }
            Self::Code { email } => keys.digest(&[b"wrong codes", email.as_bytes()]),
        };
        hex::encode(tag)
    }

    /// The wait after so many wrong guesses in a row. It doubles with each.
    fn wait_after(self, count: i64) -> Duration {
        let (first_seconds, longest_seconds) = match self {
            Self::Password { .. } => (1, 30),
            Self::Code { .. } => (30, 3600),
        };
        let Ok(doublings) = u32::try_from(count - FREE_GUESSES) else {
            return Duration::ZERO;
        };
        let seconds = 2_u64
            .saturating_pow(doublings)
            .saturating_mul(first_seconds);
        Duration::from_secs(seconds.min(longest_seconds))
    }
}

impl Accounts {
    /// Finds out who sends a password for `email`, and refuses them if they have sent too many.
    pub(super) async fn admit_guesser(&self, email: &str, origin: &Origin) -> OpResult<Guesser> {
        let keys = self.vault.keys().await?;
        if let Some(token) = &origin.browser_token
            && let Some(id) = keys.id_in_token(&browser_of(email), token)
        {
            if self
                .limits
                .known_browsers_passwords
                .check_key(&email.to_owned())
                .is_err()
            {
                return Err(OpError::TooMany(
                    "too many attempts are made for this account; try again in a minute".into(),
                ));
            }
            return Ok(Guesser::KnownBrowser { id: id.into() });
        }
        let network = origin.network();
        if self.limits.passwords.check_key(&network).is_err() {
            return Err(too_many_from_network());
        }
        Ok(Guesser::Network(network))
    }

    /// Counts a guess as wrong, or refuses it if it comes too soon after the last.
    pub(super) async fn count_guess(&self, guess: Guess<'_>) -> OpResult<()> {
        let digest = guess.key(&*self.vault.keys().await?);
        let txn = self.store.db.write_on(&digest).await?;
        let now = self.store.now();
        let mut count = 0;
        if let Some(earlier) = Entity::find_by_id(&digest).one(&txn).await? {
            let waited = now.since(Time(earlier.last_at));
            let left = guess.wait_after(earlier.count).saturating_sub(waited);
            if !left.is_zero() {
                let seconds = left.as_millis().div_ceil(1000);
                return Err(OpError::TooMany(format!(
                    "there have been too many wrong attempts; try again in {seconds} s"
                )));
            }
            count = earlier.count;
        }
        let row = Model {
            digest,
            count: count + 1,
            last_at: now.0,
        };
        put::<Entity>(&txn, row).await?;
        Ok(txn.commit().await?)
    }

    /// After a guess that was right.
    pub(super) async fn forget_guesses(&self, guess: Guess<'_>) -> Result<()> {
        let digest = guess.key(&*self.vault.keys().await?);
        let txn = self.store.db.write_on(&digest).await?;
        Entity::delete_by_id(digest).exec(&txn).await?;
        Ok(txn.commit().await?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn waits_begin_after_five_guesses_and_double_up_to_a_limit() {
        let waits = |guess: Guess<'_>| {
            [4, 5, 6, 9, 12, 10_000].map(|count| guess.wait_after(count).as_secs())
        };
        assert_eq!(
            waits(Guess::Password {
                email: "",
                guesser: &Guesser::KnownBrowser { id: String::new() }
            }),
            [0, 1, 2, 16, 30, 30]
        );
        assert_eq!(
            waits(Guess::Code { email: "" }),
            [0, 30, 60, 480, 3600, 3600]
        );
    }

    #[test]
    fn the_addresses_of_one_ipv6_subscriber_are_one_guesser() {
        let network = |address: &str| {
            Origin {
                address: address.parse().unwrap(),
                browser_token: None,
                nonce: String::new(),
            }
            .network()
        };
        assert_eq!(network("2001:db8:0:1::1"), network("2001:db8:0:ffff::2"));
        assert_ne!(network("2001:db8:0:1::1"), network("2001:db8:1:1::1"));
        assert_ne!(network("192.0.2.1"), network("192.0.2.2"));
    }
}
