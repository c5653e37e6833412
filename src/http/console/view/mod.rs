//! What the pages are made of.

mod assets;
mod chart;
mod fields;
mod form;
mod language;
mod names;
mod notice;
mod paging;
mod shown;
mod strip;

pub use assets::{asset, stylesheet};
pub use chart::Chart;
pub use fields::{field_label, field_value};
pub use form::{Form, Section};
pub use language::Language;
pub use names::{Choice, Named, choices};
pub use notice::Notice;
pub use paging::Paged;
pub use shown::{Share, Shown};
pub use strip::Strip;
