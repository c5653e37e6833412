//! The form of an organisation or a service. Its fields are the columns of a file, and are read by the same rules.

use askama::Template;
use poem::error::ResponseError;
use serde_json::Value;

use super::fields::{column, field_choices, field_hint};
use super::{Choice, Language, Named, Shown, field_label};
use crate::error::OpError;
use crate::http::api_error::ApiError;
use crate::http::console::visit::{Reply, Visit, render, render_refused};
use crate::standard::field::Kind;
use crate::standard::wire::Problem;

pub struct Section {
    /// In Korean and in English.
    pub title: (&'static str, &'static str),
    pub fields: &'static [&'static str],
}

pub struct Form<'a> {
    pub visit: &'a Visit,
    pub title: String,
    pub sections: &'static [Section],
    /// The page to which cancelling leads.
    pub parent: String,
}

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
    v: &'a Visit,
    form: &'a Form<'a>,
    sections: Vec<(&'static str, Vec<Control>)>,
    etag: &'a str,
    error: Option<&'a ApiError>,
}

impl Form<'_> {
    /// Every field as it was sent. A box that is not ticked is not sent at all.
    pub fn sent(&self) -> Value {
        let field = |name: &&str| {
            let is_flag = column(name).is_some_and(|column| column.field.kind == Kind::Boolean);
            (
                name.to_string(),
                if is_flag {
                    self.visit.form.has(name).into()
                } else {
                    self.visit.form.text(name).into()
                },
            )
        };
        Value::Object(
            self.sections
                .iter()
                .flat_map(|section| section.fields)
                .map(field)
                .collect(),
        )
    }

    pub fn show(&self, values: &Value, etag: &str) -> Reply {
        render(self.page(values, etag, None))
    }

    /// The form again with all that was typed, and each problem beside its field.
    pub fn refuse(&self, error: OpError) -> Reply {
        let error = ApiError::from(error);
        render_refused(
            self.page(&self.sent(), self.visit.form.text("etag"), Some(&error)),
            error.status(),
        )
    }

    fn page<'p>(
        &'p self,
        values: &Value,
        etag: &'p str,
        error: Option<&'p ApiError>,
    ) -> FormPage<'p> {
        let (v, problems) = (self.visit, error.map_or(&[][..], |error| &error.problems));
        let control = |name: &&'static str| {
            let column = column(name)?;
            let own = problems
                .iter()
                .filter(|problem| problem.path == *name)
                .map(Problem::to_string);
            Some(Control {
                name,
                label: field_label(v, name),
                hint: field_hint(v, column),
                example: column
                    .items
                    .map_or(column.field.example, |(item, _)| item.example),
                value: match &values[name] {
                    Value::Array(items) => items
                        .iter()
                        .map(Shown::shown)
                        .collect::<Vec<_>>()
                        .join("\n"),
                    value => value.shown(),
                },
                choices: field_choices(v, column),
                is_flag: column.field.kind == Kind::Boolean,
                is_list: column.items.is_some(),
                is_required: ["org_type", "org_name", "service_name", "redirect_uri_list"]
                    .contains(name),
                error: own.reduce(|all, next| format!("{all}; {next}")),
            })
        };
        let section = |Section { title, fields }: &Section| {
            (
                v.t(title.0, title.1),
                fields.iter().filter_map(control).collect(),
            )
        };
        FormPage {
            v,
            form: self,
            sections: self.sections.iter().map(section).collect(),
            etag,
            error,
        }
    }
}
