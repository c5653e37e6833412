//! Putting the catalogue together.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::pattern::Pattern;
use crate::standard::{DeviationKind, PROBLEM_TEXTS};
use crate::statistics::ReportCause;

const FILES: [&str; 5] = [
    include_str!("accounts.toml"),
    include_str!("calls.toml"),
    include_str!("doctor.toml"),
    include_str!("operations.toml"),
    include_str!("refusals.toml"),
];

pub(super) struct Entry {
    pub english: Pattern,
    pub korean: Pattern,
}

/// English patterns with their Korean.
type Texts = BTreeMap<String, String>;

#[derive(Default, serde::Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    /// Their fixed text stands in the code just so.
    written: Texts,
    /// The code puts them together from parts, or the operating system writes them.
    #[serde(default)]
    assembled: Texts,
}

pub(super) fn load() -> Vec<Entry> {
    let mut texts = Vec::new();
    for text in FILES {
        // A test reads each file too, and fails if it can't.
        let file: File = toml::from_str(text).unwrap_or_default();
        texts.extend(file.written);
        texts.extend(file.assembled);
    }
    texts.extend(problems());
    texts.extend(deviations());

    let parse = |(english, korean): (String, String)| Entry {
        english: Pattern::parse(&english),
        korean: Pattern::parse(&korean),
    };
    let mut entries: Vec<_> = texts.into_iter().map(parse).collect();
    entries.sort_by_cached_key(|entry| {
        Reverse(entry.english.fixed_texts().map(str::len).sum::<usize>())
    });
    entries
}

/// A problem in what a participant sent, after its path. It goes before a deviation with the same words.
fn problems() -> Texts {
    let mut texts = Texts::new();
    let tables = PROBLEM_TEXTS.iter().chain([&ReportCause::TEXTS]);
    for (english, korean) in tables.copied().flatten() {
        // A cause that is only a gap would match every message.
        if english.starts_with('{') {
            continue;
        }
        // An argument can be a phrase of the portal's own, such as a weekday.
        let english = english.replace('}', ":message}");
        texts.insert(format!("{{path}} {english}"), format!("{{path}}: {korean}"));
        texts.insert(format!("the body {english}"), format!("본문: {korean}"));
    }
    texts
}

/// A deviation in a list of APIs, in a check, and as a refusal under `--strict`.
fn deviations() -> Texts {
    let mut texts = Texts::new();
    for kind in DeviationKind::ALL {
        let english = format!("{{path}} {}", kind.describe());
        let korean = format!("{{path}}: {}", kind.korean());
        texts.insert(format!("{english} ({kind})"), format!("{korean} ({kind})"));
        texts.insert(
            format!("{english} ({kind}, refused in strict mode)"),
            format!("{korean} ({kind}, 엄격 모드에서는 거부합니다)"),
        );
        texts.insert(english, korean);
    }
    texts
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;

    /// The code in a folder, without its tests, and with each string on one line.
    fn code_in(folder: &Path) -> String {
        let mut code = String::new();
        for entry in std::fs::read_dir(folder).unwrap() {
            let path = entry.unwrap().path();
            if path.is_dir() {
                code += &code_in(&path);
            } else if path.extension().is_some_and(|extension| extension == "rs") {
                let text = std::fs::read_to_string(path).unwrap();
                let (product, _) = text.split_once("#[cfg(test)]\nmod").unwrap_or((&text, ""));
                code.extend(product.split("\\\n").map(str::trim_start));
            }
        }
        code
    }

    fn code() -> String {
        code_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"))
    }

    #[test]
    fn every_written_entry_is_still_in_the_code() {
        let code = code();
        let mut lost = Vec::new();
        for text in FILES {
            let file: File = toml::from_str(text).unwrap();
            for english in file.written.into_keys() {
                let is_in_code = |fixed: &str| code.contains(fixed.trim_matches([' ', '(', ')']));
                if !Pattern::parse(&english).fixed_texts().all(is_in_code) {
                    lost.push(english);
                }
            }
        }
        assert_eq!(lost, [""; 0]);
    }

    #[test]
    fn every_error_that_is_written_out_has_korean() {
        let code = code();
        let makers = [
            "OpError::NotFound(",
            "OpError::Conflict(",
            "OpError::Forbidden(",
            "OpError::TooMany(",
            "Failure::new(",
            "Failure::not_set_up(",
            "Failure::not_connected(",
            "Rule::new(",
        ];
        let mut messages = Vec::new();
        for maker in makers {
            for after in code.split(maker).skip(1) {
                let argument = after
                    .trim_start()
                    .trim_start_matches("format!(")
                    .trim_start();
                if let Some((literal, _)) = argument
                    .strip_prefix('"')
                    .and_then(|rest| rest.split_once('"'))
                {
                    messages.push(Pattern::parse(literal).write(|_| Some("7".into())));
                }
            }
        }
        assert!(messages.len() > 80, "{}", messages.len());
        messages.retain(|message| super::super::korean(message).is_none());
        assert_eq!(messages, [""; 0]);
    }

    #[test]
    fn the_korean_uses_only_values_that_the_english_has() {
        for Entry { english, korean } in load() {
            for name in korean.names() {
                assert!(
                    english.names().any(|own| own == name),
                    "{name} in {}",
                    korean.write(|_| None)
                );
            }
        }
    }
}
