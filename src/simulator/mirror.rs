//! A participant's copy of the registry, kept as strictly as any real client keeps it.

use std::collections::BTreeMap;

use anyhow::{Context, Result, bail, ensure};
use serde_json::Value;

use crate::standard::Api;

#[derive(Clone, Debug)]
pub struct Mirror {
    /// 지원-002, 003 or 006.
    pub api: Api,
    pub cursor: String,
    /// By `org_code`, or for services by `client_id`, without `op_type`.
    pub entries: BTreeMap<String, Value>,
}

impl Mirror {
    pub fn new(api: Api) -> Self {
        Self {
            api,
            cursor: "0".into(),
            entries: BTreeMap::new(),
        }
    }

    /// Fails on `I` for a known entry, on `M` or `D` for an unknown one, and on an `M` that changes nothing.
    pub fn fold(&mut self, reply: &Value) -> Result<()> {
        let Some(rows) = reply["org_list"].as_array() else {
            bail!("no org_list in {reply}");
        };
        for row in rows {
            let Some(services) = row["service_list"].as_array() else {
                self.apply_row("org_code", row.clone())?;
                continue;
            };
            for mut service in services.iter().cloned() {
                service["org_code"] = row["org_code"].clone();
                self.apply_row("client_id", service)?;
            }
        }
        self.cursor = reply["search_timestamp"]
            .as_str()
            .context("no search_timestamp")?
            .into();
        Ok(())
    }

    fn apply_row(&mut self, key_field: &str, mut row: Value) -> Result<()> {
        let op = row
            .as_object_mut()
            .and_then(|fields| fields.shift_remove("op_type"))
            .context("a row has no op_type")?;
        let key = row[key_field]
            .as_str()
            .context("a row has no key")?
            .to_owned();
        let old = if op == "D" {
            self.entries.remove(&key)
        } else {
            self.entries.insert(key.clone(), row.clone())
        };
        ensure!(
            old.is_none() == (op == "I"),
            "{op} for {key}, which is {}",
            if old.is_some() { "known" } else { "unknown" }
        );
        ensure!(
            op != "M" || old != Some(row),
            "M for {key}, which has not changed"
        );
        Ok(())
    }
}
