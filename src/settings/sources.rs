//! Lets the environment and `portal.toml` stand in for flags.

use anyhow::{Context, Result, bail};
use clap::builder::BoolishValueParser;
use clap::{ArgAction, Command};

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
    // toml's own message quotes the line, which may hold a password.
    let table: toml::Table = text.parse().map_err(|error: toml::de::Error| {
        let line = error.span().map_or(1, |span| {
            text.bytes()
                .take(span.start)
                .filter(|b| *b == b'\n')
                .count()
                + 1
        });
        anyhow::anyhow!("{file}, line {line}: {}", error.message())
    })?;
    for (key, value) in table {
        let id = key.replace('-', "_");
        let Some(arg) = command
            .get_arguments()
            .find(|arg| arg.get_id() == id.as_str())
        else {
            let names = command.get_arguments().map(|arg| arg.get_id().as_str());
            let nearest = names
                .min_by_key(|name| strsim::levenshtein(name, &id))
                .unwrap_or_default();
            bail!("{file}: {key} is not a setting; did you mean {nearest}?");
        };
        let values: Vec<String> = match value {
            toml::Value::Array(items) => items.into_iter().map(plain).collect(),
            value => vec![plain(value)],
        };
        if values.len() > 1 && !matches!(arg.get_action(), ArgAction::Append) {
            bail!("{file}: {key} takes one value");
        }
        for value in &values {
            let trial = clap::Arg::new(id.clone()).value_parser(arg.get_value_parser().clone());
            let trial = Command::new("").arg(trial.value_delimiter(arg.get_value_delimiter()));
            let tried = trial.try_get_matches_from(["", "--", value]);
            let cause = |error: clap::Error| {
                anyhow::anyhow!(error.to_string().lines().next().unwrap_or("").to_owned())
            };
            tried
                .map_err(cause)
                .with_context(|| format!("{file}: {key}"))?;
        }
        command = command.mut_arg(id, |arg| arg.default_values(values));
    }
    Ok(command)
}

fn plain(value: toml::Value) -> String {
    value
        .as_str()
        .map_or_else(|| value.to_string(), str::to_owned)
}
