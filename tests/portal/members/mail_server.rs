//! A mail server on loopback that keeps what it is sent.

use std::net::SocketAddr;
use std::sync::Arc;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use parking_lot::Mutex;
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use tokio_util::task::AbortOnDropHandle;

use super::Person;
use crate::support::*;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mood {
    Accepts,
    /// Answers 421 and hangs up.
    IsDown,
    /// Takes a connection, and says nothing.
    Hangs,
    RefusesRecipients,
    DeniesRelaying,
}

#[derive(Clone, Debug)]
pub(super) struct Received {
    pub recipients: Vec<String>,
    pub headers: String,
    /// Decoded.
    pub body: String,
}

impl Received {
    pub(super) fn link(&self) -> &str {
        self.body
            .lines()
            .find(|line| line.starts_with("http"))
            .unwrap()
    }

    #[track_caller]
    pub(super) fn assert_says(&self, text: &str) -> &Self {
        assert!(self.body.contains(text), "{text:?} is not in {}", self.body);
        self
    }
}

struct State {
    mood: Mood,
    connections: usize,
    inbox: Vec<Received>,
}

pub(super) struct MailServer {
    pub address: SocketAddr,
    state: Arc<Mutex<State>>,
    _serving: AbortOnDropHandle<()>,
}

impl MailServer {
    pub(super) async fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let address = listener.local_addr().unwrap();
        let state = Arc::new(Mutex::new(State {
            mood: Mood::Accepts,
            connections: 0,
            inbox: Vec::new(),
        }));
        let shared = state.clone();
        let serving = tokio::spawn(async move {
            while let Ok((stream, _)) = listener.accept().await {
                tokio::spawn(converse(stream, shared.clone()));
            }
        });
        Self {
            address,
            state,
            _serving: AbortOnDropHandle::new(serving),
        }
    }

    pub(super) fn set_mood(&self, mood: Mood) {
        self.state.lock().mood = mood;
    }

    pub(super) fn connections(&self) -> usize {
        self.state.lock().connections
    }

    /// Waits until the portal's queue holds no mail, and then takes all that has arrived.
    pub(super) async fn take_all(&self, portal: &TestPortal) -> Vec<Received> {
        eventually("all mail is sent", async || {
            let calls = portal.get("/calls?limit=1000").await.assert_ok();
            let is_open = |call: &Value| {
                call["kind"] == "mail" && matches!(text(&call["state"]), "queued" | "running")
            };
            !list(&calls).iter().any(is_open)
        })
        .await;
        std::mem::take(&mut self.state.lock().inbox)
    }

    /// As [`Self::take_all`], where just one mail must have arrived.
    pub(super) async fn take_one(&self, portal: &TestPortal, recipient: &str) -> Received {
        let mut mails = self.take_all(portal).await;
        assert_eq!(mails.len(), 1, "{mails:#?}");
        assert_eq!(mails[0].recipients, [recipient]);
        mails.remove(0)
    }

    /// Has a person invited in English, and accept by the link in the mail.
    pub(super) async fn join(
        &self,
        portal: &TestPortal,
        email: &str,
        org_code: Option<&str>,
        role: &str,
    ) -> Person {
        let fields =
            json!({ "email": email, "org_code": org_code, "role": role, "language": "en" });
        portal.post("/invitations", fields).await.assert_ok();
        let mail = self.take_one(portal, email).await;
        Person::accept(portal, email, mail.link()).await
    }
}

async fn converse(stream: TcpStream, state: Arc<Mutex<State>>) -> std::io::Result<()> {
    let (reader, mut writer) = stream.into_split();
    let mut lines = BufReader::new(reader).lines();
    state.lock().connections += 1;
    let mood = state.lock().mood;
    match mood {
        Mood::IsDown => return writer.write_all(b"421 try later\r\n").await,
        Mood::Hangs => return lines.next_line().await.map(drop),
        Mood::Accepts | Mood::RefusesRecipients | Mood::DeniesRelaying => {
            writer.write_all(b"220 ready\r\n").await?
        }
    }

    let mut recipients = Vec::new();
    while let Some(command) = lines.next_line().await? {
        let mut reply = "250 ok";
        if let Some(address) = command.strip_prefix("RCPT TO:") {
            recipients.push(address.trim_matches(['<', '>']).to_owned());
            match mood {
                Mood::RefusesRecipients => reply = "550 5.1.1 no such mailbox",
                Mood::DeniesRelaying => reply = "550 5.7.1 relaying denied",
                _ => {}
            }
        } else if command == "DATA" {
            writer.write_all(b"354 go on\r\n").await?;
            let mut data = String::new();
            while let Some(line) = lines.next_line().await?.filter(|line| line != ".") {
                data += line.strip_prefix('.').unwrap_or(&line);
                data += "\n";
            }
            state
                .lock()
                .inbox
                .push(read_mail(recipients.clone(), &data));
        }
        writer.write_all(format!("{reply}\r\n").as_bytes()).await?;
    }
    Ok(())
}

fn read_mail(recipients: Vec<String>, data: &str) -> Received {
    let (headers, encoded) = data.split_once("\n\n").unwrap();
    let bytes = if headers.contains("Content-Transfer-Encoding: base64") {
        BASE64_STANDARD.decode(encoded.replace('\n', "")).unwrap()
    } else if headers.contains("Content-Transfer-Encoding: quoted-printable") {
        let percent_encoded = encoded
            .replace("=\n", "")
            .replace('%', "%25")
            .replace('=', "%");
        percent_encoding::percent_decode_str(&percent_encoded).collect()
    } else {
        encoded.into()
    };
    let body = String::from_utf8(bytes).unwrap().replace("\r\n", "\n");
    Received {
        recipients,
        headers: headers.into(),
        body,
    }
}
