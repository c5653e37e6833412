//! What the pages are made of.

mod assets;
mod chart;
mod display;
mod enrolment;
mod explanation;
mod fields;
mod fixes;
mod form;
mod labels;
mod language;
mod notice;
mod overlap;
mod paging;
mod recurrence;
pub(crate) mod sections;
mod uptime_bar;

pub(crate) use assets::{add_asset_routes, stylesheet};
pub(crate) use chart::Chart;
pub(crate) use display::{DisplayText, Percent};
pub(crate) use enrolment::{EnrolmentView, keep_enrolment};
pub(crate) use explanation::Explanation;
pub(crate) use fields::{field_label, field_value};
pub(crate) use fixes::how_to_fix;
pub(crate) use form::{Form, FormPurpose, Section};
pub(crate) use labels::{Choice, Label, choices};
pub(crate) use language::language_of;
pub(crate) use notice::Notice;
pub(crate) use overlap::Overlap;
pub(crate) use paging::{PAGE_SIZE, Paged};
pub(crate) use recurrence::schedule_in_words;
pub(crate) use uptime_bar::UptimeBar;
