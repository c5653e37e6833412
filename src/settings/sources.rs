//! Lets the environment and `portal.toml` stand in for flags.

use anyhow::{Context, Result, anyhow, bail};
use clap::builder::BoolishValueParser;
use clap::{Arg, ArgAction, Command};

use crate::folder::Folder;

/// Gives every flag of `command` its `PORTAL_*` variable.
pub fn with_environment(command: Command) -> Command {
    command.mut_args(|arg| {
        let variable = format!("PORTAL_{}", arg.get_id().as_str().to_uppercase());
        let arg = arg.env(variable).hide_env_values(true);
        if matches!(arg.get_action(), ArgAction::SetTrue) {
            arg.value_parser(BoolishValueParser::new())
        } else {
            arg
        }
    })
}

/// Makes the values in the folder's `portal.toml` the defaults of `command`'s flags.
pub fn with_file(mut command: Command, folder: &Folder) -> Result<Command> {
    if !folder.has(Folder::SETTINGS) {
        return Ok(command);
    }
    let file = folder.path(Folder::SETTINGS).display().to_string();
    let text = folder.read(Folder::SETTINGS)?;
    for (key, value) in parse_toml(&text, &file)? {
        let id = key.replace('-', "_");
        let Some(arg) = command
            .get_arguments()
            .find(|arg| arg.get_id() == id.as_str())
        else {
            let nearest = nearest_setting(&command, &id);
            bail!("{file}: {key} is not a setting; did you mean {nearest}?");
        };
        let values: Vec<String> = match value {
            toml::Value::Array(items) => items.into_iter().map(as_flag_value).collect(),
            value => vec![as_flag_value(value)],
        };
        if values.len() > 1 && !matches!(arg.get_action(), ArgAction::Append) {
            bail!("{file}: {key} takes one value");
        }
        for value in &values {
            check_value(arg, value).with_context(|| format!("{file}: {key}"))?;
        }
        command = command.mut_arg(id, |arg| arg.default_values(values));
    }
    Ok(command)
}

/// toml's own error quotes the line, which may hold a password, so this gives only its number.
fn parse_toml(text: &str, file: &str) -> Result<toml::Table> {
    text.parse().map_err(|error: toml::de::Error| {
        let offset = error.span().map_or(0, |span| span.start);
        let before_error = text.bytes().take(offset);
        let line = before_error.filter(|byte| *byte == b'\n').count() + 1;
        anyhow!("{file}, line {line}: {}", error.message())
    })
}

fn nearest_setting<'c>(command: &'c Command, id: &str) -> &'c str {
    let names = command.get_arguments().map(|arg| arg.get_id().as_str());
    let nearest = names.min_by_key(|name| strsim::levenshtein(name, id));
    nearest.unwrap_or_default()
}

/// Runs a flag's parser on a value now, so that the error can name the file.
fn check_value(flag: &Arg, value: &str) -> Result<()> {
    let positional = Arg::new(flag.get_id().clone())
        .value_parser(flag.get_value_parser().clone())
        .value_delimiter(flag.get_value_delimiter());
    let command = Command::new("").arg(positional);
    if let Err(error) = command.try_get_matches_from(["", "--", value]) {
        let message = error.to_string();
        bail!("{}", message.lines().next().unwrap_or_default());
    }
    Ok(())
}

fn as_flag_value(value: toml::Value) -> String {
    match value {
        toml::Value::String(text) => text,
        other => other.to_string(),
    }
}
