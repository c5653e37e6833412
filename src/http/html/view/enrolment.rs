//! An authenticator's secret, as a QR code and as text.

use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use poem::Response;
use qrcode::QrCode;
use qrcode::render::svg;

use crate::accounts::Enrolment;
use crate::http::html::context::PageContext;
use crate::http::html::cookies::NONCE;

const TIME_TO_ENROL: Duration = Duration::from_secs(3600);

pub(crate) struct EnrolmentView {
    /// To be inlined, since the content security policy allows no `data:` image. It holds only numbers.
    pub svg: String,
    pub uri: String,
    pub key: String,
}

impl EnrolmentView {
    pub(crate) fn new(enrolment: &Enrolment) -> Result<Self> {
        let uri = enrolment.uri()?;
        let code = QrCode::new(&uri).map_err(|error| anyhow!("cannot draw a QR code: {error}"))?;
        let document = code
            .render::<svg::Color<'_>>()
            .module_dimensions(4, 4)
            .build();
        let start = document.find("<svg").context("the QR code is no SVG")?;
        Ok(Self {
            svg: document[start..].into(),
            uri,
            key: enrolment.key(),
        })
    }
}

/// For a page that shows an enrolment: lets the browser be shown the same secret until it sends the first code.
pub(crate) fn keep_enrolment(ctx: &PageContext, mut response: Response) -> Response {
    NONCE.set(&mut response, &ctx.origin.nonce, TIME_TO_ENROL, ctx);
    response
}
