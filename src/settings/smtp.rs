//! Reading `--smtp-url`. No error repeats it, since it may hold a password.

use anyhow::{Context, Result, bail, ensure};
use percent_encoding::percent_decode_str;
use url::Url;

use super::Accounts;
use super::web::is_loopback;
use crate::standard::Secret;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum SmtpSecurity {
    Plain,
    /// Nothing is sent to a server that does not offer it.
    StartTls,
    Tls,
}

pub(crate) struct SmtpServer {
    pub host: String,
    pub port: u16,
    pub security: SmtpSecurity,
    /// A user name and its password.
    pub login: Option<(String, Secret)>,
}

impl SmtpServer {
    pub(crate) fn parse(text: &Secret) -> Result<Self> {
        let url = Url::parse(text.expose()).context("--smtp-url is not a URL")?;
        let host = url.host_str().context("--smtp-url has no host")?;
        ensure!(
            matches!(url.path(), "" | "/"),
            "--smtp-url has a path; write a / in its password as %2F"
        );
        let (security, default_port) = match (url.scheme(), url.query()) {
            ("smtps", None) => (SmtpSecurity::Tls, 465),
            ("smtp", None) if is_loopback(&url) => (SmtpSecurity::Plain, 25),
            ("smtp", None | Some("tls=required")) => (SmtpSecurity::StartTls, 587),
            ("smtp", Some("tls=off")) => (SmtpSecurity::Plain, 25),
            _ => bail!(
                "--smtp-url is neither smtps://…, nor smtp://… with an optional ?tls=required or ?tls=off"
            ),
        };

        let decode = |part| {
            let decoded = percent_decode_str(part).decode_utf8();
            decoded.context("the user or the password of --smtp-url is not UTF-8")
        };
        let login = match (url.username(), url.password()) {
            ("", None) => None,
            ("", Some(_)) | (_, None) => {
                bail!("--smtp-url needs both a user and a password, or neither")
            }
            (user, Some(password)) => Some((decode(user)?.into(), Secret::new(decode(password)?))),
        };
        ensure!(
            login.is_none() || security != SmtpSecurity::Plain || is_loopback(&url),
            "--smtp-url has tls=off, so its password would cross the network in clear"
        );
        Ok(Self {
            host: host.trim_matches(['[', ']']).into(),
            port: url.port().unwrap_or(default_port),
            security,
            login,
        })
    }
}

impl Accounts {
    pub(super) fn check_mail(&self) -> Result<()> {
        ensure!(
            self.smtp_url.is_some() == self.mail_from.is_some(),
            "--smtp-url and --mail-from go together"
        );
        if let Some(url) = &self.smtp_url {
            SmtpServer::parse(url)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(url: &str) -> Result<SmtpServer> {
        SmtpServer::parse(&Secret::new(url))
    }

    #[test]
    fn only_loopback_is_plain_by_default() {
        for (url, security, port) in [
            ("smtp://127.0.0.1:2525", SmtpSecurity::Plain, 2525),
            ("smtp://[::1]", SmtpSecurity::Plain, 25),
            ("smtp://localhost?tls=required", SmtpSecurity::StartTls, 587),
            ("smtp://mail.example", SmtpSecurity::StartTls, 587),
            ("smtp://mail.example?tls=off", SmtpSecurity::Plain, 25),
            ("smtps://mail.example", SmtpSecurity::Tls, 465),
        ] {
            let server = parse(url).unwrap();
            assert_eq!((server.security, server.port), (security, port), "{url}");
        }
    }

    #[test]
    fn a_login_is_decoded() {
        let server = parse("smtps://portal%40mail.example:p%2Fw@mail.example").unwrap();
        assert_eq!(
            server.login,
            Some(("portal@mail.example".into(), Secret::new("p/w")))
        );
    }

    #[test]
    fn an_error_never_repeats_the_password() {
        for url in [
            "smtp://portal:hunter2@mail.example?tls=off",
            "smtp://portal:hunter2@mail.example?tls=opportunistic",
            "smtp://portal:1/hunter2@mail.example",
            "smtp://:hunter2@mail.example",
            "https://portal:hunter2@mail.example",
            "portal:hunter2@mail.example",
        ] {
            let error = format!("{:#}", parse(url).err().expect(url));
            assert!(
                error.contains("--smtp-url") && !error.contains("hunter2"),
                "{error}"
            );
        }
    }
}
