//! Mail to people. Each subject writes its own [`Letter`]s, and `calls` keeps them in the queue until the mail server
//! has taken them.
//!
//! A mail that holds a link is stored without the link's token, which is derived when the mail is sent. So neither the
//! queue nor a backup lets anyone in.

mod letter;
mod smtp;

use std::time::Duration;

pub(crate) use letter::Letter;
use serde::{Deserialize, Serialize};
pub(crate) use smtp::{SendError, send};

use crate::access::Email;
use crate::standard::random_text;
use crate::vault::Keys;

/// The purpose of a link's signed token.
pub(crate) const LINK_TOKEN: &str = "link";

/// The JSON form is stored, so a field may be added, with a default, but never renamed.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Mail {
    /// In its `Message-ID`, so that a mailbox can tell a second delivery from a second mail.
    pub id: String,
    pub to: Email,
    pub subject: String,
    body: String,
    /// It ends the body.
    link: Option<Link>,
}

/// An invitation or a reset, without its token.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Link {
    pub id: String,
    pub page_url: String,
    /// For a mailed link it counts from the sending, so that it survives a mail server's outage.
    pub lifetime: Duration,
}

impl Link {
    pub(crate) fn url(&self, keys: &Keys) -> String {
        let token = keys.signed_token(LINK_TOKEN, &self.id);
        format!("{}?token={}", self.page_url, token.expose())
    }
}

impl Mail {
    pub(crate) fn new(to: Email, letter: Letter) -> Self {
        Self {
            id: random_text(20),
            to,
            subject: letter.subject,
            body: letter.paragraphs.join("\n\n"),
            link: None,
        }
    }

    pub(crate) fn with_link(self, link: Link) -> Self {
        Self {
            link: Some(link),
            ..self
        }
    }
}
