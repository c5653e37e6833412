//! Scripting the scheme: files, credentials, keys, roles and the audit trail.
