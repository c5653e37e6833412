//! Example values for the parameters whose type, a string or a number, has none of its own.

use poem_openapi::types::Example;

use crate::audit::ChainHead;
use crate::identity::PortalKey;
use crate::standard::example;
use crate::standard::fields::{CLIENT_ID, ORG_CODE};

pub(crate) fn client_id() -> String {
    CLIENT_ID.example.into()
}

pub(super) fn client_id_filter() -> Option<String> {
    Some(client_id())
}

pub(super) fn search() -> Option<String> {
    Some("누리".into())
}

pub(super) fn limit() -> Option<u32> {
    Some(100)
}

pub(super) fn id() -> i64 {
    42
}

pub(super) fn before_id() -> Option<i64> {
    Some(id())
}

pub(super) fn key_name() -> String {
    example::KEY_NAME.into()
}

pub(super) fn kid() -> String {
    PortalKey::example().kid
}

pub(super) fn inquiry_id() -> String {
    "Qm3xT8aLp0Zr7VnB2wKd".into()
}

pub(super) fn audit_actor() -> Option<String> {
    Some(key_name())
}

pub(super) fn audit_action() -> Option<String> {
    Some("credential.".into())
}

pub(super) fn audit_subject() -> Option<String> {
    Some(ORG_CODE.example.into())
}

pub(super) fn audit_head() -> Option<String> {
    Some(ChainHead::example().head)
}
