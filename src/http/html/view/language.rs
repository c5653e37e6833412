//! Choosing the language of a page.

use poem::Request;
use poem::http::header;

use crate::accounts::Site;
use crate::http::html::cookies::LANGUAGE;
use crate::standard::Language;

/// The one that was last switched to, or else the one that the browser prefers. `None` if it asks for neither.
pub(crate) fn language_of(request: &Request, site: Site) -> Option<Language> {
    if let Some(code) = LANGUAGE.read(request, site)
        && let Ok(chosen) = code.parse()
    {
        return Some(chosen);
    }
    preferred(request.header(header::ACCEPT_LANGUAGE).unwrap_or_default())
}

fn preferred(accept_language: &str) -> Option<Language> {
    let mut best = None;
    let mut best_weight = 0.0;
    for (language, weight) in accept_language.split(',').filter_map(read_range) {
        if weight > best_weight {
            best = Some(language);
            best_weight = weight;
        }
    }
    best
}

/// Reads an item such as `ko-KR;q=0.9`, if it names one of the two languages.
fn read_range(range: &str) -> Option<(Language, f32)> {
    let (tag, parameter) = range.split_once(';').unwrap_or((range, "q=1"));
    let primary_tag = tag.trim().split('-').next()?;
    let language = primary_tag.to_ascii_lowercase().parse().ok()?;
    let weight = parameter.trim().strip_prefix("q=")?.parse().ok()?;
    Some((language, weight))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_heavier_language_wins_and_then_the_earlier() {
        for korean in ["ko", "KO-kr,en", "en;q=0.5, ko;q=0.9", "ja,ko;q=0.2"] {
            assert_eq!(preferred(korean), Some(Language::Korean), "{korean}");
        }
        assert_eq!(preferred("en-US,ko"), Some(Language::English));
        for neither in ["", "*", "ko;q=0", "kok", "ko;q=x", ";;,"] {
            assert_eq!(preferred(neither), None, "{neither}");
        }
    }
}
