//! The settings of `/my`, where customers look up their own consents.

use anyhow::{Result, ensure};
use clap::Args;
use url::Url;

use super::values::secret;
use super::{Network, is_loopback};
use crate::standard::Secret;

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "A customer's own consents (/my)")]
pub struct Customers {
    /// The OpenID provider at which customers prove who they are; without it /my does not exist
    #[arg(long, value_name = "URL")]
    pub person_issuer: Option<Url>,
    /// The portal's client id at that provider
    #[arg(long, value_name = "ID")]
    pub person_client_id: Option<String>,
    /// The client's secret, unless it is a public client; best set in the environment or the file
    #[arg(long, value_name = "TEXT", value_parser = secret)]
    pub person_client_secret: Option<Secret>,
    /// The claim that holds the CI, as a dotted path, in the ID token or else in the user info
    #[arg(long, value_name = "PATH", default_value = "ci")]
    pub person_ci_claim: String,
    /// The scopes that are asked for, separated by spaces
    #[arg(long, value_name = "SCOPES", default_value = "openid")]
    pub person_scope: String,
    /// Look-ups in ten minutes for each customer, on all nodes together; 0 is off
    #[arg(long, value_name = "N", default_value_t = 10)]
    pub person_limit: u32,
    /// Look-ups a minute for all customers, on all nodes together; 0 is off
    #[arg(long, value_name = "N", default_value_t = 60)]
    pub person_overall_limit: u32,
}

impl Customers {
    pub(super) fn check(&self, network: &Network) -> Result<()> {
        let Some(issuer) = &self.person_issuer else {
            ensure!(
                self.person_client_id.is_none() && self.person_client_secret.is_none(),
                "--person-client-id and --person-client-secret need --person-issuer"
            );
            return Ok(());
        };
        check_issuer(issuer)?;
        ensure!(
            self.person_client_id
                .as_ref()
                .is_some_and(|id| !id.is_empty()),
            "--person-issuer needs --person-client-id"
        );
        ensure!(
            network.web_listen.is_some() || network.web_url.is_some(),
            "--person-issuer needs --web-listen, which serves /my"
        );
        ensure!(
            self.person_scope.split(' ').any(|scope| scope == "openid"),
            "--person-scope must include openid; separate the scopes with spaces"
        );
        ensure!(
            self.person_ci_claim.split('.').all(|name| !name.is_empty()),
            "--person-ci-claim is not a path such as ci or account.ci"
        );
        Ok(())
    }
}

fn check_issuer(issuer: &Url) -> Result<()> {
    let is_plain_url = issuer.username().is_empty()
        && issuer.password().is_none()
        && issuer.query().is_none()
        && issuer.fragment().is_none();
    ensure!(
        matches!(issuer.scheme(), "http" | "https") && is_plain_url,
        "--person-issuer is not a URL such as https://id.example/realms/customers"
    );
    ensure!(
        issuer.scheme() == "https" || is_loopback(issuer),
        "--person-issuer {issuer} is not loopback, so CIs would cross the network in clear; use https"
    );
    ensure!(
        !issuer.path().contains("/.well-known/"),
        "--person-issuer is the issuer itself; leave out /.well-known/openid-configuration"
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use crate::settings::Settings;

    const VALID: [&str; 3] = [
        "--web-listen=127.0.0.1:1",
        "--person-issuer=https://id.example/realm",
        "--person-client-id=portal",
    ];

    fn refusal(flags: &[&str]) -> Option<String> {
        let settings = Settings::from_flags(flags.iter().copied()).unwrap();
        settings.check().err().map(|error| error.to_string())
    }

    #[test]
    fn each_wrong_value_is_named() {
        assert_eq!(refusal(&VALID), None);
        for (flag, cause) in [
            ("--person-issuer=http://id.example", "use https"),
            ("--person-issuer=ftp://127.0.0.1", "is not a URL"),
            (
                "--person-issuer=https://me:hunter2@id.example",
                "is not a URL",
            ),
            ("--person-issuer=https://id.example?realm=1", "is not a URL"),
            (
                "--person-issuer=https://id.example/.well-known/openid-configuration",
                "leave out",
            ),
            ("--person-client-id=", "needs --person-client-id"),
            ("--person-scope=openid,ci", "must include openid"),
            ("--person-ci-claim=account.", "is not a path"),
        ] {
            let refusal = refusal(&[&VALID[..], &[flag]].concat()).expect(flag);
            assert!(
                refusal.contains(cause) && !refusal.contains("hunter2"),
                "{refusal}"
            );
        }
    }

    #[test]
    fn the_provider_the_client_and_the_site_go_together() {
        let [site, issuer, client] = VALID;
        for (flags, missing) in [
            ([issuer, client], "--web-listen"),
            ([site, client], "--person-issuer"),
            ([site, issuer], "--person-client-id"),
        ] {
            assert!(refusal(&flags).unwrap().contains(missing), "{flags:?}");
        }
    }
}
