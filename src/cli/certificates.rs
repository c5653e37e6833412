//! `cert`.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use clap::{Args, Subcommand};
use serde_json::json;

use super::onboard::writable_folder;
use super::{Context, files, output};
use crate::http::admin::requests::{CertificateRequest, CsrSubmission};
use crate::identity::SigningRequest;
use crate::standard::{Cause, OrgCode, Time};

const CA_FILE: &str = "ca.pem";

#[derive(Subcommand)]
pub(super) enum Command {
    /// Issue a certificate for client and server use; needs a serial_num
    #[command(
        after_help = "Examples:\n  mydata-portal cert issue A1AAAA0000 --csr bank.csr --out bank\n  mydata-portal cert issue A1AAAA0000 --out bank --host api.bank.example"
    )]
    Issue(Issue),
}

#[derive(Args)]
pub(super) struct Issue {
    code: OrgCode,
    /// Certify the key of this signing request, instead of making a key; - for standard input
    #[arg(long, value_name = "FILE")]
    csr: Option<PathBuf>,
    /// The folder for cert.pem and ca.pem, and for key.pem without --csr [default with --csr: print the certificate]
    #[arg(long, value_name = "DIR", required_unless_present = "csr")]
    out: Option<PathBuf>,
    /// Names and addresses for use as a server [default: that of its domain]
    #[arg(long, value_name = "NAME", num_args = 1..)]
    host: Vec<String>,
    /// How long it is valid
    #[arg(long, default_value_t = 365)]
    days: u16,
}

/// A new certificate, as the files of a folder.
struct Issued {
    /// Each file's name without `.pem`, and its content.
    files: Vec<(&'static str, String)>,
    expires_at: Time,
}

impl Command {
    pub(super) async fn run(self, context: &Context) -> Result<()> {
        let Self::Issue(issue) = self;
        match (&issue.out, &issue.csr) {
            (Some(out), _) => issue.write_to(context, out).await,
            (None, Some(csr)) => issue.print(context, csr).await,
            (None, None) => Err(anyhow!("give --out or --csr")),
        }
    }
}

impl Issue {
    async fn print(&self, context: &Context, csr: &Path) -> Result<()> {
        let submission = self.submission(csr)?;
        let admin = context.admin()?;
        let signed = admin.sign_certificate(self.code, &submission).await?;
        context
            .out
            .show(&signed.json, || output::write(signed.cert_pem.as_bytes()))
    }

    async fn write_to(&self, context: &Context, out: &Path) -> Result<()> {
        // Checked first: a key that is made and can't be written is lost.
        let folder = writable_folder(out)?;
        let issued = match &self.csr {
            Some(csr) => self.for_own_key(context, csr).await?,
            None => self.with_new_key(context).await?,
        };

        let mut result = json!({ "org_code": self.code });
        let mut names = Vec::new();
        for (stem, mut content) in issued.files {
            let name = format!("{stem}.pem");
            if name == CA_FILE && folder.has(CA_FILE) {
                content = with_ca(folder.read(CA_FILE)?, &content);
            }
            folder.write(&name, content)?;
            result[stem] = folder.path(&name).display().to_string().into();
            names.push(name);
        }
        result["expires_at"] = json!(issued.expires_at);

        let sentence = format!(
            "wrote {} to {}; valid until {}",
            names.join(", "),
            out.display(),
            issued.expires_at
        );
        context.out.print_outcome(result, sentence)
    }

    async fn for_own_key(&self, context: &Context, csr: &Path) -> Result<Issued> {
        let submission = self.submission(csr)?;
        let admin = context.admin()?;
        let signed = admin.sign_certificate(self.code, &submission).await?.value;
        Ok(Issued {
            files: vec![("cert", signed.cert_pem), ("ca", signed.ca_pem)],
            expires_at: signed.expires_at,
        })
    }

    async fn with_new_key(&self, context: &Context) -> Result<Issued> {
        let request = CertificateRequest {
            hosts: self.host.clone(),
            days: Some(self.days),
        };
        let admin = context.admin()?;
        let issued = admin.issue_certificate(self.code, &request).await?.value;
        let key = issued.key_pem.expose().to_owned();
        Ok(Issued {
            files: vec![
                ("cert", issued.cert_pem),
                ("key", key),
                ("ca", issued.ca_pem),
            ],
            expires_at: issued.expires_at,
        })
    }

    /// The request is read here too, so that a private key in its file is never sent anywhere.
    fn submission(&self, csr: &Path) -> Result<CsrSubmission> {
        let request = SigningRequest::read(&files::read(csr)?)
            .map_err(|cause| anyhow!("{} {}", files::name_of(csr), Cause::from(cause)))?;
        Ok(CsrSubmission {
            csr_pem: request.to_pem(),
            hosts: self.host.clone(),
            days: Some(self.days),
        })
    }
}

/// An onboarding folder's `ca.pem` verifies the portal, whose certificate may be from another CA. So it is added to.
fn with_ca(bundle: String, ca_pem: &str) -> String {
    if bundle.contains(ca_pem) {
        return bundle;
    }
    format!("{}\n{ca_pem}", bundle.trim_end())
}
