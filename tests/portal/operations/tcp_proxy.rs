//! The network between a node and PostgreSQL, for a test to break.

use std::sync::Arc;

use parking_lot::Mutex;
use tokio::net::{TcpListener, TcpStream};
use tokio_util::sync::{CancellationToken, DropGuard};
use url::Url;

pub(super) struct TcpProxy {
    /// The database's URL, by way of this proxy.
    pub url: String,
    state: Arc<Mutex<State>>,
    _stop: DropGuard,
}

struct State {
    server_port: u16,
    /// Cancelled to silence the connections that were made under it.
    silence: CancellationToken,
}

impl TcpProxy {
    pub(super) async fn in_front_of(database_url: &str) -> Self {
        let mut url: Url = database_url.parse().unwrap();
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let state = Arc::new(Mutex::new(State {
            server_port: url.port().unwrap(),
            silence: CancellationToken::new(),
        }));
        url.set_port(Some(listener.local_addr().unwrap().port()))
            .unwrap();
        let stop = CancellationToken::new();
        let accepting = accept(listener, state.clone(), stop.clone());
        tokio::spawn(stop.clone().run_until_cancelled_owned(accepting));
        Self {
            url: url.into(),
            state,
            _stop: stop.drop_guard(),
        }
    }

    /// From now on nothing passes, and neither end is told. New connections are accepted, and then
    /// ignored.
    pub(super) fn silence_all(&self) {
        self.state.lock().silence.cancel();
    }

    /// New connections work again. The silenced ones stay silent.
    pub(super) fn admit_new(&self) {
        self.state.lock().silence = CancellationToken::new();
    }

    /// As a firewall that forgets its connections does.
    pub(super) fn silence_open(&self) {
        self.silence_all();
        self.admit_new();
    }

    /// New connections go to another server, under the same address.
    pub(super) fn redirect(&self, server_port: u16) {
        self.state.lock().server_port = server_port;
    }
}

async fn accept(listener: TcpListener, state: Arc<Mutex<State>>, stop: CancellationToken) {
    while let Ok((client, _)) = listener.accept().await {
        let server_port = state.lock().server_port;
        let silence = state.lock().silence.clone();
        let passing = pass(client, server_port, silence);
        tokio::spawn(stop.clone().run_until_cancelled_owned(passing));
    }
}

async fn pass(mut client: TcpStream, server_port: u16, silence: CancellationToken) {
    let Ok(mut server) = TcpStream::connect(("127.0.0.1", server_port)).await else {
        return;
    };
    client.set_nodelay(true).unwrap();
    server.set_nodelay(true).unwrap();
    let copying = tokio::io::copy_bidirectional(&mut client, &mut server);
    if silence.run_until_cancelled(copying).await.is_none() {
        // Both sockets stay open.
        std::future::pending::<()>().await;
    }
}
