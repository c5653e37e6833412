//! Korean for the portal's English messages: why a request was refused, why a call failed, what a job did.
//!
//! Those are English in the APIs, the log and the database, where released data has them too. So a page or a mail
//! looks the English up in a catalogue, as gettext does. Nothing is ever decided by the result.
//!
//! The catalogue is the `.toml` files here, and the `causes!` tables of what participants send. Tests check that each
//! entry is still a message of the code, and that each message that a test meets has an entry.

mod catalogue;
mod pattern;

use std::sync::LazyLock;

use catalogue::Entry;
use pattern::Kind;

use crate::standard::Language;

/// How deep a message may be quoted inside others.
const MAX_DEPTH: usize = 6;

/// The most specific entry comes first.
static CATALOGUE: LazyLock<Vec<Entry>> = LazyLock::new(catalogue::load);

/// `None` if the message is not in the catalogue. What others wrote in it, such as an institution's own error, stays as
/// it is.
pub fn korean(message: &str) -> Option<String> {
    translate(message, MAX_DEPTH)
}

/// In English if it has no Korean.
pub(crate) fn in_language(language: Language, message: &str) -> String {
    let translated = match language {
        Language::Korean => korean(message),
        Language::English => None,
    };
    translated.unwrap_or_else(|| message.into())
}

fn translate(message: &str, depth: usize) -> Option<String> {
    let inner_depth = depth.checked_sub(1)?;
    for entry in CATALOGUE.iter() {
        if let Some(values) = entry.english.read(message) {
            return Some(entry.korean.write(|name| {
                let value = values.iter().find(|value| value.name == name)?;
                let translated = match value.kind {
                    Kind::Message => translate(value.text, inner_depth),
                    Kind::Word | Kind::Text => None,
                };
                Some(translated.unwrap_or_else(|| value.text.into()))
            }));
        }
    }
    translate_list(message, inner_depth)
}

/// Such as "3 providers, 2 up, 1 down".
fn translate_list(message: &str, depth: usize) -> Option<String> {
    let separator = ["; ", ", "]
        .into_iter()
        .find(|separator| message.contains(separator))?;
    let items: Option<Vec<_>> = message
        .split(separator)
        .map(|item| translate(item, depth))
        .collect();
    Some(items?.join(separator))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_inside_a_message_is_translated_too() {
        assert_eq!(
            korean("relay ZWTEST0000: no token (지원-101): no connection within 1m 5s").unwrap(),
            "중계기관 ZWTEST0000: 접근토큰(지원-101)을 받지 못했습니다: 1m 5s 안에 연결되지 않았습니다"
        );
    }

    #[test]
    fn a_list_is_translated_item_by_item() {
        assert_eq!(
            korean("3 providers, 2 up, 1 in maintenance").unwrap(),
            "정보제공자 3곳, 정상 2, 점검 1"
        );
        assert_eq!(
            korean("CM01 is missing; CM02 is missing").unwrap(),
            "CM01: 없습니다; CM02: 없습니다"
        );
    }

    #[test]
    fn a_stored_problem_reads_as_its_typed_form_does() {
        assert_eq!(
            korean("stat_date_cnt is 6, stat_date_list has 7 (and 2 more)").unwrap(),
            "stat_date_cnt: 6개라고 되어 있으나 stat_date_list의 항목은 7개입니다 (외 2건)"
        );
    }

    #[test]
    fn what_an_institution_wrote_stays_as_it_is() {
        let failure = "HTTP 500 50001: the call was cancelled {status}";
        assert_eq!(korean(failure).unwrap(), failure);
    }

    #[test]
    fn an_unknown_message_has_no_korean() {
        assert_eq!(korean("2 up, and something else"), None);
        assert_eq!(
            in_language(Language::Korean, "something else"),
            "something else"
        );
    }
}
