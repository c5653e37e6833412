//! What `serve` prints once it is serving: its addresses, and commands to try next.

use std::path::Path;

use anyhow::{Context as _, Result};
use serde_json::json;

use super::Context;
use super::output::line;
use super::process::shell_word;
use crate::folder::Folder;
use crate::server::Server;
use crate::simulator::Demo;
use crate::standard::Secret;

pub(super) fn print(context: &Context, server: &Server, next_steps: &str) -> Result<()> {
    let store = &server.portal.store;
    let folder = &server.portal.folder;
    let urls = &server.urls;
    if context.out.json {
        return line(json!({
            "org_code": store.org_code,
            "urls": urls,
            "data_dir": folder.root().to_string_lossy(),
            "next": next_steps,
        }));
    }

    let engine = if store.db.is_postgres() {
        "PostgreSQL"
    } else {
        "SQLite"
    };
    let version = env!("CARGO_PKG_VERSION");
    let mut text = format!(
        "mydata-portal {version} is serving as {}\n\n",
        store.org_code
    );
    let mut add = |name: &str, value: &str| text += &format!("  {name:14}{value}\n");
    add(
        "participants",
        &format!("{}  (mutual TLS)", urls.participants),
    );
    if let Some(url) = &urls.private {
        add("private line", url);
    }
    if let Some(url) = &urls.proxy {
        add("proxy", url);
    }
    if let Some(url) = &urls.web {
        add("members' site", url);
    }
    if let Some(url) = &urls.web
        && server.portal.customers.is_enabled()
    {
        add("customers", &format!("{url}/my"));
    }
    add("console", &urls.admin);
    add("API documents", &format!("{}/docs", urls.admin));
    add("data", &format!("{}  ({engine})", folder.root().display()));
    add(
        "admin key",
        &folder.path(Folder::ADMIN_TOKEN).to_string_lossy(),
    );
    add("local CA", &folder.path(Folder::CA_CERT).to_string_lossy());
    line(format_args!("{text}\n{next_steps}"))
}

/// This program as it was called, so that a printed command works as pasted.
fn program(data_dir: Option<&Path>) -> String {
    let called_as = std::env::args_os().next().unwrap_or_default();
    let name = shell_word(&called_as.to_string_lossy());
    match data_dir {
        Some(folder) => format!(
            "{name} --data-dir {}",
            shell_word(&folder.to_string_lossy())
        ),
        None => name,
    }
}

pub(super) fn first_steps(context: &Context) -> String {
    let program = program(context.global.data_dir.as_deref());
    format!(
        "Next, in another terminal:
  {program} org apply orgs.xlsx           # register organisations from CSV, XLSX, JSON or YAML
  {program} org onboard CODE --out DIR    # give one its credentials
  {program} console                       # sign in to the console
  {program} doctor                        # see what needs attention"
    )
}

/// Also writes the demo operator's certificate into the data folder, for the printed commands.
pub(super) async fn demo_steps(server: &Server, demo: &Demo) -> Result<String> {
    let folder = Folder::new(std::path::absolute(server.portal.folder.root())?);
    let operator = demo.scheme.member(demo.operator)?;
    folder.write("operator/cert.pem", &operator.certificate.cert_pem)?;
    folder.write("operator/key.pem", operator.certificate.key_pem.expose())?;

    let path = |name| shell_word(&folder.path(name).to_string_lossy());
    let ca = path(Folder::CA_CERT);
    let cert = path("operator/cert.pem");
    let key = path("operator/key.pem");
    let code = demo.operator;
    let curl = |number: u8| {
        format!(
            "curl --cacert {ca} --cert {cert} --key {key} -H 'x-api-tran-id: {code}M{number:014}'"
        )
    };
    let [token_curl, sync_curl, status_curl] = [1, 2, 3].map(curl);
    let client_id = &operator.inbound.client_id;
    let secret = operator.inbound.client_secret.expose();
    let token = operator.client.token().await?;
    let bearer = format!("-H 'Authorization: Bearer {}'", token.expose());

    let sign_in_code = admin_sign_in_code(server).await?;
    let sign_in_link = format!(
        "{}/sign-in?code={}",
        server.urls.admin,
        sign_in_code.expose()
    );
    let as_member = member_steps(server, demo).await?;
    let as_customer = customer_steps(server, demo)?;
    let url = &server.urls.participants;
    let program = program(Some(server.portal.folder.root()));
    let week = demo.week;
    let week_before = week.plus(-1);
    let bank = demo.bank;
    let ci = Demo::CI;
    Ok(format!(
        "This is a demo: every organisation, person and secret in it is invented.

Sign in to the console (the link works once):
  {sign_in_link}

{as_member}

{as_customer}

As an operator, get a token (지원-001), fetch the registry (지원-002), and see who is up:
  {token_curl} {url}/mgmts/oauth/2.0/token -d 'grant_type=client_credentials&scope=manage&client_id={client_id}&client_secret={secret}'

  {sync_curl} {bearer} '{url}/v1/mgmts/orgs?search_timestamp=0'

  {status_curl} {bearer} {url}/portal/v1/status

As the people who run the scheme:
  {program} request list
  {program} stats week {week_before}
  {program} stats reconcile {week}
  {program} check {bank}
  echo {ci} | {program} call consents"
    ))
}

async fn member_steps(server: &Server, demo: &Demo) -> Result<String> {
    let portal = &server.portal;
    let manager = demo.manager.as_ref().context("the demo has no manager")?;
    let code = portal.accounts.sign_in_code(&manager.email).await?;
    let link = portal
        .store
        .settings
        .network
        .web_link(&format!("/sign-in?code={}", code.expose()));
    let link = link.context("the demo has no members' site")?;
    let email = &manager.email;
    let password = manager.password.expose();
    let recovery_codes: Vec<_> = manager
        .recovery_codes
        .iter()
        .take(5)
        .map(Secret::expose)
        .collect();
    let recovery_codes = recovery_codes.join(" ");
    Ok(format!(
        "Sign in to the members' site as a bank's manager (the link works once):
  {link}
  Its account is {email}, with the password {password}. Where a code is asked for, each of these works once:
  {recovery_codes}"
    ))
}

fn customer_steps(server: &Server, demo: &Demo) -> Result<String> {
    let link = server.portal.store.settings.network.web_link("/my");
    let link = link.context("the demo has no members' site")?;
    let how = if demo.has_stand_in() {
        "a stand-in provider offers three invented persons".into()
    } else {
        format!("the operators know the invented CI {}", Demo::CI)
    };
    Ok(format!(
        "See your own consents as a customer ({how}):
  {link}"
    ))
}

async fn admin_sign_in_code(server: &Server) -> Result<Secret> {
    let identity = &server.portal.identity;
    let key = server.portal.folder.read(Folder::ADMIN_TOKEN)?;
    let admin = identity.actor(key.trim()).await?;
    let admin = admin.context("the demo has lost its admin key")?;
    identity.sign_in_code(&admin).await
}
