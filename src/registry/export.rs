//! `org export`: the registry in each form that `org apply` reads. No secret is in it.

use std::collections::HashMap;

use anyhow::Result;
use serde_json::Value;

use super::Snapshot;
use super::diff::to_fields;
use super::fields::SERVICES;
use super::import::{ORG, SERVICE};
use crate::sheet::Sheet;
use crate::standard::text::code_table;

code_table! {
    pub enum FileFormat {
        Json = "json" "JSON",
        Yaml = "yaml" "YAML",
        Csv = "csv" "CSV",
        Tsv = "tsv" "TSV",
        Xlsx = "xlsx" "XLSX",
    }
}

impl FileFormat {
    pub fn media_type(self) -> &'static str {
        match self {
            Self::Json => "application/json; charset=utf-8",
            Self::Yaml => "application/yaml; charset=utf-8",
            Self::Csv => "text/csv; charset=utf-8",
            Self::Tsv => "text/tab-separated-values; charset=utf-8",
            Self::Xlsx => "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
        }
    }

    /// Writes JSON objects. `name` and `columns` matter to the formats that are tables.
    pub fn write(self, name: &str, columns: &[&str], rows: &[Value]) -> Result<Vec<u8>> {
        let sheet = Sheet { columns, rows };
        match self {
            Self::Json => Ok((serde_json::to_string_pretty(rows)? + "\n").into_bytes()),
            Self::Yaml => Ok(serde_saphyr::to_string(&rows)?.into_bytes()),
            Self::Csv => sheet.delimited(b','),
            Self::Tsv => sheet.delimited(b'\t'),
            Self::Xlsx => sheet.xlsx(name),
        }
    }
}

impl Snapshot {
    /// JSON and YAML nest each organisation's services; a table has no place for them.
    pub fn export_orgs(&self, format: FileFormat) -> Result<Vec<u8>> {
        let mut services = HashMap::<_, Vec<Value>>::new();
        for entry in self.live_services() {
            let mut fields = to_fields(&entry.service);
            fields.shift_remove("org_code");
            let owned = services.entry(entry.service.org_code).or_default();
            owned.push(fields.into());
        }
        let mut rows = Vec::new();
        for org in self.live_orgs() {
            let mut row = org.to_json();
            if let Some(services) = services.remove(&org.value.org_code) {
                row[SERVICES.name] = services.into();
            }
            rows.push(row);
        }
        format.write("organisations", &ORG.exported(), &rows)
    }

    pub fn export_services(&self, format: FileFormat) -> Result<Vec<u8>> {
        let mut services: Vec<_> = self.live_services().map(|entry| &entry.service).collect();
        services.sort_by_key(|service| (service.org_code, &service.service_name));
        let rows: Vec<Value> = services
            .into_iter()
            .map(|service| to_fields(service).into())
            .collect();
        format.write("services", &SERVICE.exported(), &rows)
    }
}
