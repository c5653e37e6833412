//! A message with gaps for its values.

/// What may stand in a gap.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    /// `{name}`: a number, a code or a path, with no space in it.
    Word,
    /// `{name:text}`: anything.
    Text,
    /// `{name:message}`: another message, which is translated if it can be.
    Message,
}

struct Gap {
    name: String,
    kind: Kind,
    /// The fixed text up to the next gap, or to the end.
    then: String,
}

pub(super) struct Pattern {
    start: String,
    gaps: Vec<Gap>,
}

/// What a message has in one gap.
pub(super) struct Value<'p, 'm> {
    pub name: &'p str,
    pub kind: Kind,
    pub text: &'m str,
}

impl Pattern {
    pub(super) fn parse(text: &str) -> Self {
        let mut pieces = text.split('{');
        let start = pieces.next().unwrap_or_default().into();
        let mut gaps = Vec::new();
        for piece in pieces {
            let (inside, then) = piece.split_once('}').unwrap_or((piece, ""));
            let (name, kind) = match inside.split_once(':') {
                Some((name, "text")) => (name, Kind::Text),
                Some((name, "message")) => (name, Kind::Message),
                _ => (inside, Kind::Word),
            };
            gaps.push(Gap {
                name: name.into(),
                kind,
                then: then.into(),
            });
        }
        Self { start, gaps }
    }

    pub(super) fn fixed_texts(&self) -> impl Iterator<Item = &str> {
        let between = self.gaps.iter().map(|gap| gap.then.as_str());
        std::iter::once(self.start.as_str()).chain(between)
    }

    #[cfg(test)]
    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.gaps.iter().map(|gap| gap.name.as_str())
    }

    /// The values in `message`, if it is of this pattern. A gap ends where the text after it first occurs, so the time
    /// is linear whatever an institution has put into the message.
    pub(super) fn read<'m>(&self, message: &'m str) -> Option<Vec<Value<'_, 'm>>> {
        let mut rest = message.strip_prefix(&self.start)?;
        let mut values = Vec::new();
        for (index, gap) in self.gaps.iter().enumerate() {
            let is_last = index + 1 == self.gaps.len();
            let text;
            (text, rest) = if is_last {
                (rest.strip_suffix(&gap.then)?, "")
            } else {
                rest.split_once(&gap.then)?
            };
            if gap.kind == Kind::Word && (text.is_empty() || text.contains(' ')) {
                return None;
            }
            values.push(Value {
                name: &gap.name,
                kind: gap.kind,
                text,
            });
        }
        rest.is_empty().then_some(values)
    }

    pub(super) fn write(&self, value_of: impl Fn(&str) -> Option<String>) -> String {
        let mut text = self.start.clone();
        for gap in &self.gaps {
            text += &value_of(&gap.name).unwrap_or_default();
            text += &gap.then;
        }
        text
    }
}
