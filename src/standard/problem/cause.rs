//! Why some input can't be accepted. Each module lists its own causes with [`causes!`].

use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use super::Position;
use crate::standard::{Language, quote};

/// An enum of causes. Implemented by [`causes!`].
///
/// `RefUnwindSafe` lets a program carry the exported types that hold a cause across `catch_unwind`.
pub(crate) trait Explain: fmt::Debug + Send + Sync + RefUnwindSafe + 'static {
    fn explain(&self, language: Language) -> String;
}

/// Why some input can't be accepted. It displays in English, as the rest of a sentence that starts with the location.
#[derive(Clone, Debug)]
pub struct Cause(Arc<dyn Explain>);

impl Cause {
    pub(crate) fn to_text(&self, language: Language) -> String {
        self.0.explain(language)
    }
}

impl<T: Explain> From<T> for Cause {
    fn from(cause: T) -> Self {
        Self(Arc::new(cause))
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.to_text(Language::English))
    }
}

impl std::error::Error for Cause {}

/// Someone's input, shortened and escaped so that a cause can repeat it.
#[derive(Clone, Debug)]
pub(crate) struct Quoted(String);

impl<T: AsRef<str>> From<T> for Quoted {
    fn from(text: T) -> Self {
        Self(quote(text.as_ref()))
    }
}

impl fmt::Display for Quoted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// A fixed word or phrase in both languages.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bilingual {
    korean: &'static str,
    english: &'static str,
}

impl Bilingual {
    pub(crate) const fn new(korean: &'static str, english: &'static str) -> Self {
        Self { korean, english }
    }
}

/// A value that can be put into the text of a cause.
pub(crate) trait Argument {
    fn localized(&self, language: Language) -> String;
}

/// Numbers, codes and quoted input read the same in both languages.
impl<T: fmt::Display> Argument for T {
    fn localized(&self, _: Language) -> String {
        self.to_string()
    }
}

impl Argument for Bilingual {
    fn localized(&self, language: Language) -> String {
        language.pick(self.korean, self.english).into()
    }
}

impl Argument for Position {
    fn localized(&self, language: Language) -> String {
        self.to_text(language)
    }
}

/// Defines an enum of causes, each with its text in both languages.
///
/// The texts are format strings over the variant's fields. The English continues a sentence that starts with the
/// location, and the Korean is a sentence of its own. Each field is an [`Argument`].
macro_rules! causes {
    (
        $(#[$doc:meta])*
        $vis:vis enum $name:ident {$(
            $(#[$variant_doc:meta])*
            $variant:ident $({ $($field:ident: $type:ty),+ })? => {
                en: $english:literal,
                ko: $korean:literal,
            }
        )+}
    ) => {
        $(#[$doc])*
        #[derive(Debug)]
        $vis enum $name {$(
            $(#[$variant_doc])*
            $variant $({ $($field: $type),+ })?,
        )+}

        impl $name {
            /// The English and the Korean format string of each cause.
            #[allow(dead_code, reason = "only causes that are stored as text are looked up by it")]
            pub(crate) const TEXTS: &'static [(&'static str, &'static str)] = &[$(($english, $korean)),+];
        }

        impl $crate::standard::problem::Explain for $name {
            fn explain(&self, language: $crate::standard::Language) -> String {
                match self {$(
                    Self::$variant $({ $($field),+ })? => {
                        $($(
                            let $field = $crate::standard::problem::Argument::localized($field, language);
                        )+)?
                        match language {
                            $crate::standard::Language::Korean => format!($korean),
                            $crate::standard::Language::English => format!($english),
                        }
                    }
                )+}
            }
        }
    };
}

pub(crate) use causes;
