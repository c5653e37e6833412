//! The examples that the OpenAPI document gives of the audit trail's and the transaction log's types.

use poem_openapi::types::Example;
use serde_json::json;

use super::{AuditEntry, ChainHead, DeviationRecord, Rollback, Trace};
use crate::standard::fields::{IP, TRAN_ID};
use crate::standard::{Api, DeviationKind, RspCode, example};
use crate::store::{ChangeSummary, Evidence};

impl Example for AuditEntry {
    fn example() -> Self {
        Self {
            id: 42,
            at: example::TIME,
            actor: example::KEY_NAME.into(),
            action: "org.suspend".into(),
            subject: example::PROVIDER.to_string(),
            before: Some(json!({ "status": "active" })),
            after: Some(json!({ "status": "suspended" })),
        }
    }
}

impl Example for ChainHead {
    fn example() -> Self {
        Self {
            entries: 42,
            head: format!("42:{}", "9f2c".repeat(16)),
        }
    }
}

impl Example for Trace {
    fn example() -> Self {
        Self {
            at: example::TIME,
            tran_id: TRAN_ID.example.into(),
            direction: "inbound".into(),
            api: Api::Orgs.to_string(),
            org_code: Some(example::OPERATOR.to_string()),
            peer: IP.example.into(),
            http_status: 400,
            code: RspCode::BadParameter.to_string(),
            cause: Some("search_timestamp is missing".into()),
            duration_ms: 1.5,
        }
    }
}

impl Example for DeviationRecord {
    fn example() -> Self {
        let kind = DeviationKind::NativeValue;
        Self {
            org_code: example::OPERATOR,
            api: Api::MydataStatistics,
            kind,
            path: "stat_date_list[].org_cnt".into(),
            cause: kind.describe().into(),
            count: 14,
            first_at: example::TIME,
            last_at: example::days_later(7),
            last_tran_id: TRAN_ID.example.into(),
        }
    }
}

impl Example for Rollback {
    fn example() -> Self {
        Self {
            id: 1,
            noticed_at: example::days_later(1),
            noticed_by: Evidence::Node,
            kept_until: Some(example::TIME),
            lost_changes: vec![ChangeSummary::example()],
            acknowledged_at: Some(example::days_later(2)),
            acknowledged_by: Some(example::KEY_NAME.into()),
        }
    }
}

impl Example for ChangeSummary {
    fn example() -> Self {
        Self {
            at: example::TIME,
            actor: example::KEY_NAME.into(),
            action: "org.update".into(),
            subject: example::PROVIDER.to_string(),
            detail: Some("ip_list".into()),
        }
    }
}
