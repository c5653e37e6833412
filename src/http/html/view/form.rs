//! The form of an organisation or a service. Its fields are the columns of a file, and are read by the same rules.

use askama::Template;
use poem::error::ResponseError;
use serde_json::{Map, Value};

use super::fields::{column, field_choices, field_hint, joined};
use super::{Choice, DisplayText, Label, field_label};
use crate::error::OpError;
use crate::http::api_error::{ApiError, ErrorKind};
use crate::http::html::context::{PageContext, PageResult, render, render_refused};
use crate::requests::{CONTACT_EMAIL, CONTACT_NAME};
use crate::standard::field::{Field, Kind};
use crate::standard::fields::{ORG_NAME, ORG_REGNO, ORG_TYPE, REDIRECT_URI_LIST, SERVICE_NAME};
use crate::standard::problem::{Location, Problem};
use crate::standard::{Language, OrgType};

const REQUIRED_FIELDS: [Field; 6] = [
    ORG_TYPE,
    ORG_NAME,
    SERVICE_NAME,
    REDIRECT_URI_LIST,
    CONTACT_NAME,
    CONTACT_EMAIL,
];

pub(crate) struct Section {
    pub korean: &'static str,
    pub english: &'static str,
    pub fields: &'static [Field],
}

/// What sending a form does.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum FormPurpose {
    Save,
    /// Saves at once, or plans the change for a time that the form asks for.
    SaveOrPlan,
    AskForApproval,
    Apply,
}

pub(crate) struct Form<'a> {
    pub ctx: &'a PageContext,
    pub purpose: FormPurpose,
    pub title: String,
    pub sections: &'static [Section],
    /// The page to which cancelling leads.
    pub parent: String,
}

/// The input for one field.
struct Control {
    name: &'static str,
    label: &'static str,
    hint: &'static str,
    example: &'static str,
    value: String,
    choices: Vec<Choice>,
    is_flag: bool,
    is_list: bool,
    is_required: bool,
    error: Option<String>,
}

#[derive(Template)]
#[template(path = "form.html")]
struct FormPage<'a> {
    ctx: &'a PageContext,
    form: &'a Form<'a>,
    sections: Vec<(&'static str, Vec<Control>)>,
    etag: &'a str,
    error: Option<&'a ApiError>,
}

impl Form<'_> {
    fn asks_for_time(&self) -> bool {
        matches!(
            self.purpose,
            FormPurpose::SaveOrPlan | FormPurpose::AskForApproval
        )
    }

    /// Every field as it was sent. A box that is not ticked is not sent at all.
    pub(crate) fn sent(&self) -> Value {
        let form = &self.ctx.form;
        let mut values = Map::new();
        for field in self.sections.iter().flat_map(|section| section.fields) {
            let value = match field.kind {
                Kind::Boolean => form.has(field.name).into(),
                _ => form.text(field.name).into(),
            };
            values.insert(field.name.into(), value);
        }
        values.into()
    }

    pub(crate) fn show(&self, values: &Value, etag: &str) -> PageResult {
        render(self.page(values, etag, None))
    }

    /// The form again with all that was typed, and each problem beside its field.
    pub(crate) fn show_with_error(&self, error: OpError) -> PageResult {
        let error = ApiError::from(error);
        let etag = self.ctx.form.text("etag");
        let page = self.page(&self.sent(), etag, Some(&error));
        render_refused(page, error.status())
    }

    fn page<'p>(
        &'p self,
        values: &Value,
        etag: &'p str,
        error: Option<&'p ApiError>,
    ) -> FormPage<'p> {
        let ctx = self.ctx;
        let problems = error.map_or(&[][..], |error| &error.problems);
        let mut sections = Vec::new();
        for section in self.sections {
            let control = |field: &Field| Control::new(self, field, &values[field.name], problems);
            let controls = section.fields.iter().map(control).collect();
            sections.push((ctx.t(section.korean, section.english), controls));
        }
        FormPage {
            ctx,
            form: self,
            sections,
            etag,
            error,
        }
    }
}

impl Control {
    /// `problems` are those of the whole form.
    fn new(form: &Form<'_>, field: &Field, value: &Value, problems: &[Problem]) -> Self {
        let ctx = form.ctx;
        let items = column(field.name).and_then(|column| column.items);
        let is_needed_for_code = form.purpose == FormPurpose::Apply && *field == ORG_REGNO;
        let mut choices =
            column(field.name).map_or_else(Vec::new, |column| field_choices(ctx, column));
        if *field == ORG_TYPE && !ctx.is_console() {
            choices.retain(|choice| choice.code != OrgType::Portal.code());
        }
        let is_own =
            |problem: &&Problem| problem.location().and_then(Location::field) == Some(field);
        let errors: Vec<_> = problems
            .iter()
            .filter(is_own)
            .map(|problem| problem.to_text(ctx.language))
            .collect();
        Self {
            name: field.name,
            label: field_label(ctx, field.name),
            hint: field_hint(ctx, field),
            example: match items {
                Some((item, _)) => item.example,
                None => field.example,
            },
            value: match value {
                Value::Array(items) => joined(items, "\n"),
                _ => value.display(),
            },
            choices,
            is_flag: field.kind == Kind::Boolean,
            is_list: items.is_some(),
            is_required: REQUIRED_FIELDS.contains(field) || is_needed_for_code,
            error: (!errors.is_empty()).then(|| errors.join("; ")),
        }
    }
}
