//! A request as bytes, with a new transaction id each time.

use std::sync::atomic::{AtomicU64, Ordering};

use mydata_portal::standard::wire::FORM;
use mydata_portal::standard::{Api, OrgCode, TranId};

static NEXT_SERIAL: AtomicU64 = AtomicU64::new(1);

#[derive(Clone)]
pub(crate) struct Request {
    /// Up to the serial number in the transaction id.
    before_serial: String,
    after_serial: String,
}

impl Request {
    /// 지원-001.
    pub(crate) fn for_token(sender: OrgCode, client_id: &str, secret: &str) -> Self {
        let form = format!(
            "grant_type=client_credentials&scope=manage&client_id={client_id}&client_secret={secret}"
        );
        let headers = format!("Content-Type: {FORM}\r\nContent-Length: {}\r\n", form.len());
        Self::new("POST", Api::Token.resource(), sender, &headers, &form)
    }

    pub(crate) fn get(sender: OrgCode, path: &str, token: &str, encoding: &str) -> Self {
        let headers = format!("Authorization: Bearer {token}\r\nAccept-Encoding: {encoding}\r\n");
        Self::new("GET", path, sender, &headers, "")
    }

    fn new(method: &str, path: &str, sender: OrgCode, headers: &str, body: &str) -> Self {
        let tran_id = TranId::HEADER;
        Self {
            before_serial: format!(
                "{method} {path} HTTP/1.1\r\nHost: 127.0.0.1\r\n{tran_id}: {sender}S"
            ),
            after_serial: format!("\r\n{headers}\r\n{body}"),
        }
    }

    pub(super) fn next_text(&self) -> String {
        let serial = NEXT_SERIAL.fetch_add(1, Ordering::Relaxed);
        format!("{}{serial:014}{}", self.before_serial, self.after_serial)
    }
}
