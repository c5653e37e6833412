//! Handing one mail to the mail server.

use std::time::Duration;

use anyhow::{Context, Result};
use entity::account_link;
use lettre::message::Mailbox;
use lettre::message::header::{ContentType, HeaderName, HeaderValue, MIME_VERSION_1_0};
use lettre::transport::smtp::authentication::Credentials;
use lettre::transport::smtp::client::{Certificate, Tls, TlsParameters};
use lettre::transport::smtp::extension::ClientId;
use lettre::{AsyncSmtpTransport, AsyncTransport, Message, Tokio1Executor};
use rustls::pki_types::CertificateDer;
use sea_orm::sea_query::Expr;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};

use super::{Link, Mail};
use crate::settings::{SmtpSecurity, SmtpServer};
use crate::standard::cut;
use crate::store::Store;
use crate::vault::Keys;

/// For the whole exchange. lettre's own timeout covers only connecting.
const TIMEOUT: Duration = Duration::from_secs(30);

/// The enhanced status codes (RFC 3463) of a recipient that does not exist. Any other refusal may pass, or be fixed in the
/// settings: a plain 550 can as well mean that relaying is denied.
const BAD_RECIPIENT: [&str; 4] = ["5.1.1", "5.1.2", "5.1.3", "5.1.6"];

const MAX_CAUSE_BYTES: usize = 300;

pub(crate) enum SendError {
    /// Another attempt would fail in the same way.
    Refused(String),
    Unavailable(String),
    Fault(anyhow::Error),
}

impl From<anyhow::Error> for SendError {
    fn from(fault: anyhow::Error) -> Self {
        Self::Fault(fault)
    }
}

/// `roots` are trusted besides the public ones.
pub(crate) async fn send(
    store: &Store,
    keys: &Keys,
    roots: &[CertificateDer<'_>],
    mail: &Mail,
) -> Result<(), SendError> {
    let settings = &store.settings.accounts;
    let (Some(url), Some(from)) = (&settings.smtp_url, &settings.mail_from) else {
        return Err(SendError::Unavailable("no mail server is set".into()));
    };

    let mut body = format!("{}\n", mail.body);

    if let Some(link) = &mail.link {
        if !restart_lifetime(store, link).await? {
            // The link was withdrawn, so there is nothing left to say.
            return Ok(());
        }
        body += &format!("\n{}\n", link.url(keys));
    }
    let message = build_message(from, mail, body)?;
    let transport = build_transport(SmtpServer::parse(url)?, from.email.domain(), roots)?;

    let Ok(sent) = tokio::time::timeout(TIMEOUT, transport.send(message)).await else {
        let timeout = humantime::format_duration(TIMEOUT);
        return Err(SendError::Unavailable(format!(
            "the mail server did not answer within {timeout}"
        )));
    };
    sent.map(drop).map_err(|error| explain(&error))
}

/// Returns whether the link still exists.
async fn restart_lifetime(store: &Store, link: &Link) -> Result<bool> {
    let expires_at = store.now() + link.lifetime;
    let txn = store.db.write().await?;
    let updated = account_link::Entity::update_many()
        .col_expr(account_link::Column::ExpiresAt, Expr::value(expires_at.0))
        .filter(account_link::Column::Id.eq(&link.id))
        .exec(&txn)
        .await?;
    txn.commit().await?;
    Ok(updated.rows_affected > 0)
}

fn build_message(from: &Mailbox, mail: &Mail, body: String) -> Result<Message> {
    // RFC 3834: no out-of-office reply is wanted.
    let automatic = HeaderValue::new(
        HeaderName::new_from_ascii_str("Auto-Submitted"),
        "auto-generated".into(),
    );
    Message::builder()
        .message_id(Some(format!("<{}@{}>", mail.id, from.email.domain())))
        .from(from.clone())
        .to(Mailbox::new(None, mail.to.as_str().parse()?))
        .subject(&mail.subject)
        .header(MIME_VERSION_1_0)
        .header(ContentType::TEXT_PLAIN)
        .raw_header(automatic)
        .body(body)
        .context("cannot build a mail")
}

fn build_transport(
    server: SmtpServer,
    own_domain: &str,
    roots: &[CertificateDer<'_>],
) -> Result<AsyncSmtpTransport<Tokio1Executor>> {
    let mut parameters = TlsParameters::builder(server.host.clone());
    for root in roots {
        parameters = parameters.add_root_certificate(Certificate::from_der(root.to_vec())?);
    }
    let tls = match server.security {
        SmtpSecurity::Plain => Tls::None,
        SmtpSecurity::StartTls => Tls::Required(parameters.build()?),
        SmtpSecurity::Tls => Tls::Wrapper(parameters.build()?),
    };
    let mut builder = AsyncSmtpTransport::<Tokio1Executor>::builder_dangerous(server.host)
        .port(server.port)
        .tls(tls)
        .hello_name(ClientId::Domain(own_domain.into()));
    if let Some((user, password)) = server.login {
        builder = builder.credentials(Credentials::new(user, password.expose().into()));
    }
    Ok(builder.build())
}

fn explain(error: &lettre::transport::smtp::Error) -> SendError {
    let mut reason = error.to_string();
    let is_bad_recipient = reason
        .split_whitespace()
        .any(|word| BAD_RECIPIENT.contains(&word));
    // A spam filter may quote the URL that it objects to.
    if let Some((before_token, _)) = reason.split_once("token=") {
        reason = before_token.into();
    }
    let cause = format!(
        "the mail server did not take it ({})",
        cut(&reason, MAX_CAUSE_BYTES)
    );
    if error.is_permanent() && is_bad_recipient {
        SendError::Refused(cause)
    } else {
        SendError::Unavailable(cause)
    }
}
