//! One of the portal's English messages on a page.

use askama::Template;
use askama::filters::HtmlSafe;

use crate::standard::Language;
use crate::translation;

/// A message that has no Korean is marked as English, so that a screen reader pronounces it so.
#[derive(Template)]
#[template(
    ext = "html",
    source = r#"{% if is_foreign %}<span lang="en">{{ text }}</span>{% else %}{{ text }}{% endif %}"#
)]
pub(crate) struct Explanation {
    text: String,
    is_foreign: bool,
}

impl HtmlSafe for Explanation {}

impl Explanation {
    pub(crate) fn new(language: Language, message: &str) -> Self {
        if language == Language::English {
            return Self {
                text: message.into(),
                is_foreign: false,
            };
        }
        match translation::korean(message) {
            Some(text) => Self {
                text,
                is_foreign: false,
            },
            None => Self {
                text: message.into(),
                // A single word is a value that an institution has sent, and in no language.
                is_foreign: message.contains(' '),
            },
        }
    }
}
