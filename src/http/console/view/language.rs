//! Korean or English.

use poem::Request;

use crate::http::console::cookies::LANGUAGE;
use crate::standard::text::code_table;

code_table! {
    /// Each is named in itself.
    pub enum Language {
        Korean = "ko" "한국어",
        English = "en" "English",
    }
}

impl Language {
    /// The one that was last switched to, or else the one that the browser prefers.
    pub fn of(request: &Request) -> Self {
        let chosen = LANGUAGE.read(request).and_then(|code| code.parse().ok());
        chosen.unwrap_or_else(|| {
            Self::preferred(request.header("accept-language").unwrap_or_default())
        })
    }

    fn preferred(accepted: &str) -> Self {
        let weigh = |range: &str| {
            let (tag, weight) = range.split_once(';').unwrap_or((range, "q=1"));
            let language = tag
                .trim()
                .split('-')
                .next()?
                .to_ascii_lowercase()
                .parse()
                .ok()?;
            Some((
                language,
                weight
                    .trim()
                    .strip_prefix("q=")?
                    .parse::<f32>()
                    .ok()
                    .filter(|weight| *weight > 0.0)?,
            ))
        };
        let best = accepted
            .rsplit(',')
            .filter_map(weigh)
            .max_by(|a, b| a.1.total_cmp(&b.1));
        best.map_or(Self::English, |(language, _)| language)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_heavier_language_wins_and_then_the_earlier() {
        for korean in ["ko", "KO-kr,en", "en;q=0.5, ko;q=0.9", "ja,ko;q=0.2"] {
            assert_eq!(Language::preferred(korean), Language::Korean, "{korean}");
        }
        for english in ["", "en-US,ko", "ko;q=0", "kok", "ko;q=x", ";;,"] {
            assert_eq!(Language::preferred(english), Language::English, "{english}");
        }
    }
}
