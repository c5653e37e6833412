//! A bank that runs the loop of the participant guide, on one connection over mutual TLS.
//!
//! It uses hyper itself, because a client's pool opens a second connection whenever the first is a moment late.

use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use http_body_util::BodyExt;
use hyper::client::conn::http1::{SendRequest, handshake};
use hyper::header::{AUTHORIZATION, HOST};
use hyper_util::rt::TokioIo;

use mydata_portal::simulator::Member;
use mydata_portal::standard::{Api, OrgCode, TranId};
use serde::Deserialize;
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;

use crate::portal::{Portal, tls_of};

const VIEWS: [Api; 2] = [Api::Orgs, Api::Services];

pub(crate) struct Follower {
    connection: SendRequest<String>,
    code: OrgCode,
    token: String,
    /// For each of [`VIEWS`].
    cursors: [String; 2],
}

#[derive(Deserialize)]
struct SyncReply {
    search_timestamp: String,
    org_list: Vec<Row>,
}

#[derive(Deserialize)]
struct Row {
    org_code: OrgCode,
}

async fn connect(member: &Member, node: &Portal) -> Result<SendRequest<String>> {
    let tls = tls_of(member)?;
    let socket = TcpStream::connect(node.mutual_tls().address).await?;
    socket.set_nodelay(true)?;
    let host = socket.peer_addr()?.ip().into();
    let stream = TlsConnector::from(Arc::new(tls))
        .connect(host, socket)
        .await?;
    let (sender, connection) = handshake(TokioIo::new(stream)).await?;
    tokio::spawn(connection);
    Ok(sender)
}

impl Follower {
    /// Connects, and fetches both views in full.
    pub(crate) async fn start(code: OrgCode, member: &Member, node: &Portal) -> Result<Self> {
        let mut follower = Self {
            connection: connect(member, node).await?,
            code,
            token: member.client.token().await?.expose().to_owned(),
            cursors: ["0".into(), "0".into()],
        };
        follower.sync().await?;
        Ok(follower)
    }

    /// Waits and syncs, until each view has brought a row about `operator`.
    pub(crate) async fn await_change_of(&mut self, operator: OrgCode) -> Result<()> {
        let mut rows = 0;
        while rows < VIEWS.len() {
            let oldest = self.cursors.iter().min().context("no cursor")?;
            let path = format!("/portal/v1/changes?search_timestamp={oldest}&wait=60");
            self.get(path).await?;
            let changed = self.sync().await?;
            rows += changed
                .iter()
                .filter(|row| row.org_code == operator)
                .count();
        }
        Ok(())
    }

    /// Returns the rows of both views.
    async fn sync(&mut self) -> Result<Vec<Row>> {
        let mut rows = Vec::new();
        for (index, api) in VIEWS.into_iter().enumerate() {
            let path = format!(
                "/v1{}?search_timestamp={}",
                api.resource(),
                self.cursors[index]
            );
            let reply: SyncReply = serde_json::from_slice(&self.get(path).await?)?;
            self.cursors[index] = reply.search_timestamp;
            rows.extend(reply.org_list);
        }
        Ok(rows)
    }

    async fn get(&mut self, path: String) -> Result<Vec<u8>> {
        let request = hyper::Request::get(path)
            .header(HOST, "127.0.0.1")
            .header(AUTHORIZATION, format!("Bearer {}", self.token))
            .header(TranId::HEADER, TranId::generate(self.code, 'S').as_str())
            .body(String::new())?;
        self.connection.ready().await?;
        let response = self.connection.send_request(request).await?;
        let status = response.status();
        let body = response.into_body().collect().await?.to_bytes();
        ensure!(
            status.is_success(),
            "{status}: {}",
            String::from_utf8_lossy(&body)
        );
        Ok(body.into())
    }
}
