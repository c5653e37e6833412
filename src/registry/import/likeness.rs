//! Telling a field's name that is misspelt or reworded from a column that an office keeps for itself.

use unicode_normalization::UnicodeNormalization;

use super::cells::comparison_key;
use super::{Column, Layout};
use crate::standard::cut;
use crate::standard::fields::IP;

/// How alike a header and a name must be, from 0 to 1. Hangul is compared by its letters (자모), so that one wrong key
/// counts as little as it does in English. By whole syllables 전화번호 would be half of 법인번호.
const MIN_LIKENESS: f64 = 0.7;
/// Shorter words, such as 주소 and 상태, are also parts of headers that mean something else.
const MIN_PART_CHARS: usize = 3;
/// Bounds the time that a comparison takes.
const MAX_COMPARED_BYTES: usize = 100;

/// A header with one of these is about people, remarks or another name, whatever else it has: `중계기관 담당자`, `email address`.
const OFFICE_WORDS: [&str; 19] = [
    "영문",
    "약칭",
    "english",
    "담당",
    "기관장",
    "대표자",
    "연락",
    "전화",
    "팩스",
    "메일",
    "비고",
    "메모",
    "contact",
    "phone",
    "mail",
    "note",
    "memo",
    "remark",
    "comment",
];

impl Layout {
    /// The name of a field that an unknown header or key is near, if it is near one.
    pub(super) fn nearest_name(&self, header: &str) -> Option<&'static str> {
        let header = cut(header, MAX_COMPARED_BYTES);
        let key = comparison_key(header);
        if is_office_text(header) {
            return None;
        }

        let mut nearest = None;
        let mut best_likeness = 0.0;
        for name in self.columns.iter().flat_map(Column::names) {
            let name_key = comparison_key(name);
            let mut likeness = likeness(&key, &name_key);
            if is_part_of(&name_key, &key)
                || is_part_of(&key, &name_key)
                || (name == IP.name && mentions_ip(header))
            {
                likeness = likeness.max(MIN_LIKENESS);
            }
            // Of equals the first wins, so `code` is taken for `org_code`.
            if likeness >= MIN_LIKENESS && likeness > best_likeness {
                nearest = Some(name);
                best_likeness = likeness;
            }
        }
        nearest
    }
}

pub(super) fn is_office_text(text: &str) -> bool {
    let key = comparison_key(text);
    OFFICE_WORDS.iter().any(|word| key.contains(word))
}

fn likeness(one: &str, other: &str) -> f64 {
    let letters = |text: &str| text.nfd().collect::<String>();
    strsim::normalized_damerau_levenshtein(&letters(one), &letters(other))
}

fn is_part_of(part: &str, whole: &str) -> bool {
    part.chars().count() >= MIN_PART_CHARS && whole.contains(part)
}

/// As `허용 IP` does, and `description` does not.
fn mentions_ip(header: &str) -> bool {
    let lower = header.to_lowercase();
    let mut words = lower.split(|character: char| !character.is_ascii_alphabetic());
    lower.contains("아이피") || words.any(|word| word == "ip" || word == "ips")
}
