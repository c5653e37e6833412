//! Reading a format code, such as `000\-00\-00000;@`.

use super::{NumberFormat, Part, Section};

/// Excel's own limit.
const MAX_CODE_CHARS: usize = 255;
/// `aaa` is the weekday in Korean Excel.
const KEYWORDS: [(&str, Part); 3] = [
    ("General", Part::General),
    ("G/표준", Part::General),
    ("aaa", Part::MonthOrDay),
];

impl NumberFormat {
    /// The format that an id stands for if the file does not define it. The ranges from 27 and 50 are Korean Excel's.
    pub(in crate::registry::import::xlsx) fn built_in(id: u32) -> Self {
        Self::parse(match id {
            1 | 3 | 37 | 38 | 41 => "0",
            2 | 4 | 39 | 40 | 43 => "0.00",
            9 | 10 | 12 | 13 => "0%",
            14..=17 | 22 | 27..=31 | 34..=36 | 50..=58 => "yyyy-mm-dd",
            18..=21 | 32 | 33 | 45..=47 => "h:mm",
            _ => "General",
        })
    }

    pub(in crate::registry::import::xlsx) fn parse(code: &str) -> Self {
        if code.chars().count() > MAX_CODE_CHARS {
            let unreadable = Section {
                condition: None,
                parts: vec![Part::Distorting],
            };
            return Self {
                sections: vec![unreadable],
            };
        }

        let mut sections = Vec::new();
        let mut section = Section::default();
        let mut rest = code;
        while !rest.is_empty() {
            match rest.strip_prefix(';') {
                Some(after) => {
                    sections.push(std::mem::take(&mut section));
                    rest = after;
                }
                None => rest = section.read_token(rest),
            }
        }
        if !code.is_empty() {
            sections.push(section);
        }
        Self { sections }
    }
}

impl Section {
    /// Adds the token that `code` starts with, and returns the rest.
    fn read_token<'c>(&mut self, code: &'c str) -> &'c str {
        for (keyword, part) in KEYWORDS {
            if let Some((start, rest)) = code.split_at_checked(keyword.len())
                && start.eq_ignore_ascii_case(keyword)
            {
                self.parts.push(part);
                return rest;
            }
        }

        let mut characters = code.chars();
        let Some(first) = characters.next() else {
            return code;
        };
        let rest = characters.as_str();
        match first {
            '"' => {
                let (quoted, after) = rest.split_once('"').unwrap_or((rest, ""));
                self.parts.extend(quoted.chars().map(Part::Literal));
                return after;
            }
            '[' => {
                let (inside, after) = rest.split_once(']').unwrap_or((rest, ""));
                self.read_bracket(inside);
                return after;
            }
            '\\' => self.parts.extend(characters.next().map(Part::Literal)),
            // These leave or fill space as wide as the next character.
            '_' | '*' => {
                characters.next();
            }
            'E' | 'e' if rest.starts_with(['+', '-']) => {
                characters.next();
                self.parts.push(Part::Exponent);
            }
            other => self.parts.push(part_of(other)),
        }
        characters.as_str()
    }

    /// A colour or a locale changes no character.
    fn read_bracket(&mut self, inside: &str) {
        let lower = inside.to_ascii_lowercase();
        if inside.starts_with(['<', '>', '=']) {
            self.condition = Some(inside.into());
        } else if let Some(currency) = inside.strip_prefix('$') {
            let symbol = currency.split('-').next().unwrap_or_default();
            self.parts.extend(symbol.chars().map(Part::Literal));
        } else if lower.starts_with("dbnum") || lower.starts_with("natnum") {
            self.parts.push(Part::Distorting);
        } else if lower.chars().all(|letter| "hms".contains(letter)) {
            self.parts.push(Part::HourOrSecond);
        }
    }
}

fn part_of(character: char) -> Part {
    match character.to_ascii_lowercase() {
        '0' => Part::PaddedDigit,
        '#' | '?' => Part::OptionalDigit,
        '.' => Part::Point,
        ',' => Part::Comma,
        '@' => Part::Text,
        'y' => Part::Year,
        'm' | 'd' => Part::MonthOrDay,
        'h' | 's' => Part::HourOrSecond,
        '%' | '/' => Part::Distorting,
        _ => Part::Literal(character),
    }
}
