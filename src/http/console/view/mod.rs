//! What the pages are made of.

mod assets;
mod chart;
mod display;
mod fields;
mod form;
mod labels;
mod language;
mod notice;
mod overlap;
mod paging;
mod recurrence;
mod uptime_bar;

pub(super) use assets::{add_asset_routes, stylesheet};
pub(super) use chart::Chart;
pub(super) use display::{DisplayText, Percent};
pub(super) use fields::{field_label, field_value};
pub(super) use form::{Form, Section};
pub(super) use labels::{Choice, Label, choices};
pub(super) use language::language_of;
pub(super) use notice::Notice;
pub(super) use overlap::Overlap;
pub(super) use paging::{PAGE_SIZE, Paged};
pub(super) use recurrence::schedule_in_words;
pub(super) use uptime_bar::UptimeBar;
