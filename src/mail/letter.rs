//! The text of a mail, in one language. It is plain text, so nothing in it is markup.

use crate::standard::Language;

#[derive(Clone)]
pub(crate) struct Letter {
    language: Language,
    pub(super) subject: String,
    pub(super) paragraphs: Vec<String>,
}

impl Letter {
    /// A subject holds no text that a user has written, only codes and numbers.
    pub(crate) fn new<T: AsRef<str>>(language: Language, korean: T, english: T) -> Self {
        let portal = language.pick("마이데이터 종합포털", "MyData portal");
        let subject = language.pick(korean, english);
        Self {
            language,
            subject: format!("[{portal}] {}", subject.as_ref()),
            paragraphs: Vec::new(),
        }
    }

    /// Adds a paragraph.
    pub(crate) fn say<T: AsRef<str>>(&mut self, korean: T, english: T) {
        let paragraph = self.language.pick(korean, english);
        self.paragraphs.push(one_line(paragraph.as_ref()));
    }

    pub(crate) fn list(&mut self, items: impl IntoIterator<Item = String>) {
        let line = |item: String| format!("- {}", one_line(&item));
        let lines: Vec<_> = items.into_iter().map(line).collect();
        self.paragraphs.push(lines.join("\n"));
    }

    /// Adds someone's own words, marked so that they can't be taken for the portal's.
    pub(crate) fn quote(&mut self, text: &str) {
        let line = |line| format!("> {}", one_line(line));
        let lines: Vec<_> = text.lines().map(line).collect();
        self.paragraphs.push(lines.join("\n"));
    }

    /// Adds a URL or a command, on a line of its own.
    pub(crate) fn point_to(&mut self, target: &str) {
        self.paragraphs.push(one_line(target));
    }
}

/// A name must not be able to start a line of its own.
fn one_line(text: &str) -> String {
    let breaks_line =
        |character: char| character.is_control() || matches!(character, '\u{2028}' | '\u{2029}');
    text.replace(breaks_line, " ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_line_of_a_quotation_is_marked() {
        let mut letter = Letter::new(Language::English, "제목", "Subject");
        letter.quote("first\r\n\r\nsecond\rthird\u{2028}fourth");
        assert_eq!(letter.paragraphs, ["> first\n> \n> second third fourth"]);
    }
}
