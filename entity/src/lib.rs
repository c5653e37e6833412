//! The portal's tables.
//!
//! Times are Unix milliseconds unless a column says otherwise. Columns use only 64-bit integers, text,
//! booleans and bytes, which mean the same in SQLite and PostgreSQL.
//!
//! A row that belongs to another has a relation here and a foreign key in the database. The logs have neither:
//! `audit_entry`, `exchange`, `deviation`, `last_use`, `last_sync` and `seen_certificate` say what happened, which stays
//! true, and must still be writable, after a failover has lost the organisation.

pub mod account;
pub mod account_link;
pub mod account_session;
pub mod admin_key;
pub mod alert;
pub mod audit_entry;
pub mod availability_day;
pub mod call;
pub mod certificate;
pub mod chase;
pub mod credential;
pub mod credential_end;
pub mod customer_look_up;
pub mod customer_session;
pub mod deviation;
pub mod down_times;
pub mod exchange;
pub mod history_mark;
pub mod inquiry;
pub mod inquiry_answer;
pub mod job;
pub mod last_sync;
pub mod last_use;
pub mod lost_interval;
pub mod membership;
pub mod org_version;
pub mod organisation;
pub mod outage;
pub mod outbound_token;
pub mod planned_change;
pub mod poll_gap;
pub mod portal_state;
pub mod provider_api;
pub mod provider_status;
pub mod recovery_code;
pub mod report;
pub mod report_part;
pub mod report_refusal;
pub mod report_summary;
pub mod request;
pub mod rollback;
pub mod seen_certificate;
pub mod service_version;
pub mod session;
pub mod stored_volume;
pub mod vault_key;
pub mod week_total;
pub mod wrong_guess;
