//! Judging, hashing and verifying passwords.
//!
//! One is worked on at a time, apart from the hashing of client secrets. So a flood of sign-ins takes one core at most,
//! and no token request ever waits behind it.

use anyhow::anyhow;
use tokio::sync::{OnceCell, Semaphore, SemaphorePermit};
use unicode_normalization::UnicodeNormalization;
use zxcvbn::{Score, zxcvbn};

use super::throttle::Guesser;
use super::{Accounts, Origin};
use crate::access::Email;
use crate::error::{OpError, OpResult};
use crate::identity::argon;
use crate::standard::Secret;
use crate::standard::problem::{Location, causes};

pub(crate) const MIN_PASSWORD_LENGTH: usize = 12;
const MAX_PASSWORD_LENGTH: usize = 128;
/// The time that zxcvbn takes grows steeply with the length.
const JUDGED_LENGTH: usize = 48;

/// Beyond this many that wait, a sign-in is refused at once. Known browsers have as many places of their own.
const MAX_WAITING: usize = 64;

const PASSWORD: Location = Location::labelled("password", "비밀번호");

causes! {
    enum PasswordCause {
        WrongLength { min: usize, max: usize } => {
            en: "must have from {min} to {max} characters",
            ko: "{min}자 이상 {max}자 이하여야 합니다",
        }
        Guessable => {
            en: "is too easy to guess; avoid common words, names, dates, repeats and rows of keys, or add another word",
            ko: "추측하기 너무 쉽습니다. 흔한 단어, 이름, 날짜, 반복, 자판 배열을 피하거나 단어를 하나 더 붙이세요",
        }
    }
}

pub(super) struct Passwords {
    waiting_strangers: Semaphore,
    waiting_known_browsers: Semaphore,
    working: Semaphore,
    /// The hash that is checked for an unknown address, so that the reply takes as long.
    decoy: OnceCell<String>,
}

impl Default for Passwords {
    fn default() -> Self {
        Self {
            waiting_strangers: Semaphore::new(MAX_WAITING),
            waiting_known_browsers: Semaphore::new(MAX_WAITING),
            working: Semaphore::new(1),
            decoy: OnceCell::new(),
        }
    }
}

/// Keyboards differ in how they compose Hangul, and in whether they type full-width letters.
fn normalised(password: &Secret) -> Secret {
    Secret::new(password.expose().nfkc().collect::<String>())
}

fn is_guessable(password: &Secret, email: &Email) -> bool {
    let mut known_words = vec![
        email.as_str(),
        "mydata",
        "portal",
        "mydataportal",
        "마이데이터",
        "종합포털",
    ];
    known_words.extend(email.as_str().split(['@', '.', '-', '_', '+']));
    known_words.extend(
        email
            .as_str()
            .rsplit_once('.')
            .map(|(without_last_label, _)| without_last_label),
    );
    let start: String = password.expose().chars().take(JUDGED_LENGTH).collect();
    zxcvbn(&start, &known_words).score() < Score::Three
}

impl Accounts {
    /// The hash to store, if the password is good enough for this person.
    pub(super) async fn hash_new_password(
        &self,
        password: &Secret,
        email: &Email,
        origin: &Origin,
    ) -> OpResult<String> {
        let guesser = self.admit_guesser(email.as_str(), origin).await?;
        self.passwords
            .judge_and_hash(password, email, &guesser)
            .await
    }
}

impl Passwords {
    async fn judge_and_hash(
        &self,
        password: &Secret,
        email: &Email,
        guesser: &Guesser,
    ) -> OpResult<String> {
        let password = normalised(password);
        let length = password.expose().chars().count();
        if !(MIN_PASSWORD_LENGTH..=MAX_PASSWORD_LENGTH).contains(&length) {
            let cause = PasswordCause::WrongLength {
                min: MIN_PASSWORD_LENGTH,
                max: MAX_PASSWORD_LENGTH,
            };
            return Err(OpError::problem(PASSWORD, cause));
        }

        let _permit = self.acquire(guesser).await?;
        let judged = password.clone();
        let email = email.clone();
        let judging = tokio::task::spawn_blocking(move || is_guessable(&judged, &email));
        // The error of a task that has panicked might quote the password.
        if judging
            .await
            .map_err(|_| anyhow!("cannot judge a password"))?
        {
            return Err(OpError::problem(PASSWORD, PasswordCause::Guessable));
        }
        Ok(argon::hash(&password).await?)
    }

    /// Without a hash no password is right.
    pub(super) async fn verify(
        &self,
        password: &Secret,
        hash: Option<&str>,
        guesser: &Guesser,
    ) -> OpResult<bool> {
        let _permit = self.acquire(guesser).await?;
        let make_decoy = async || argon::hash(&Secret::generate()).await;
        let decoy = self.decoy.get_or_try_init(make_decoy).await?;
        let is_match = argon::verify(&normalised(password), hash.unwrap_or(decoy)).await?;
        Ok(is_match && hash.is_some())
    }

    async fn acquire(&self, guesser: &Guesser) -> OpResult<SemaphorePermit<'_>> {
        let waiting = match guesser {
            Guesser::KnownBrowser { .. } => &self.waiting_known_browsers,
            Guesser::Network(_) => &self.waiting_strangers,
        };
        let Ok(_place) = waiting.try_acquire() else {
            return Err(OpError::TooMany(
                "too many people are signing in; try again in a moment".into(),
            ));
        };
        Ok(self.working.acquire().await.map_err(anyhow::Error::from)?)
    }
}

#[cfg(test)]
mod tests {
    use std::net::{IpAddr, Ipv4Addr};

    use futures_util::FutureExt;

    use super::*;

    const STRANGER: Guesser = Guesser::Network(IpAddr::V4(Ipv4Addr::LOCALHOST));

    fn kim() -> Email {
        "kimcheolsu@nuribank.example".parse().unwrap()
    }

    #[tokio::test]
    async fn a_long_password_may_still_be_refused() {
        let passwords = Passwords::default();
        for weak in [
            "password1234!",
            "qwertyuiop123",
            "aaaaaaaaaaaaaaaa",
            "kimcheolsu@nuribank",
            "mydataportal1",
        ] {
            let refused = passwords
                .judge_and_hash(&Secret::new(weak), &kim(), &STRANGER)
                .await;
            assert!(
                refused.expect_err(weak).to_string().contains("too easy"),
                "{weak}"
            );
        }
    }

    #[tokio::test]
    async fn hangul_matches_however_it_is_composed() {
        let passwords = Passwords::default();
        let composed = "푸른 고래가 읽는 낡은 지도책";
        let hash = passwords
            .judge_and_hash(&Secret::new(composed), &kim(), &STRANGER)
            .await
            .unwrap();
        let decomposed = Secret::new(composed.nfd().collect::<String>());
        assert!(
            passwords
                .verify(&decomposed, Some(&hash), &STRANGER)
                .await
                .unwrap()
        );
        assert!(
            !passwords
                .verify(&Secret::new("푸른 고래"), Some(&hash), &STRANGER)
                .await
                .unwrap()
        );
    }

    #[tokio::test]
    async fn one_password_is_worked_on_and_a_bounded_number_wait() {
        let passwords = Passwords::default();
        let _working = passwords.acquire(&STRANGER).await.unwrap();
        let mut waiting: Vec<_> = (0..MAX_WAITING)
            .map(|_| Box::pin(passwords.acquire(&STRANGER)))
            .collect();
        for waiter in &mut waiting {
            assert!(tokio::task::unconstrained(waiter).now_or_never().is_none());
        }
        assert!(matches!(
            passwords.acquire(&STRANGER).await,
            Err(OpError::TooMany(_))
        ));

        // It waits, and is not refused.
        let known = Guesser::KnownBrowser { id: "1".into() };
        assert!(passwords.acquire(&known).now_or_never().is_none());
    }
}
