//! A portal in a process of its own, which can be signalled and killed.

use std::path::Path;

use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::process::Child;

use super::servers::assert_succeeds;
use crate::support::*;

pub(crate) struct Node {
    child: Child,
    pub handle: PortalHandle,
    /// What it printed once it was serving.
    pub announced: Value,
}

impl std::ops::Deref for Node {
    type Target = PortalHandle;

    fn deref(&self) -> &PortalHandle {
        &self.handle
    }
}

impl Node {
    /// Serves from `portal-data` in `home`, and adds its log to `home/log`.
    pub(crate) async fn start(home: &Path, database_url: Option<&str>, flags: &[&str]) -> Self {
        let log = std::fs::File::options()
            .append(true)
            .create(true)
            .open(home.join("log"))
            .unwrap();
        let mut serve = command(home);
        serve.args(["serve", "--json"]).args(LOOPBACK).args(flags);
        if let Some(url) = database_url {
            serve.env("PORTAL_DATABASE_URL", url);
        }
        let mut child = serve.stderr(log).spawn().unwrap();

        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        let Some(line) = lines.next_line().await.unwrap() else {
            panic!("serve ended: {}", Self::log(home));
        };
        let announced: Value = line.parse().unwrap();
        Self {
            child,
            handle: PortalHandle::new(home, text(&announced["urls"]["participants"])),
            announced,
        }
    }

    pub(crate) fn log(home: &Path) -> String {
        std::fs::read_to_string(home.join("log")).unwrap()
    }

    /// SIGKILL.
    pub(super) async fn kill(&mut self) {
        self.child.kill().await.unwrap();
    }

    pub(super) fn terminate(&self) {
        self.signal("TERM");
    }

    pub(super) fn signal(&self, name: &str) {
        let kill = format!("kill -{name} {}", self.child.id().unwrap());
        assert_succeeds(std::process::Command::new("sh").args(["-c", &kill]));
    }

    /// Stops it gracefully, which must succeed.
    pub(crate) async fn stop(mut self) {
        self.terminate();
        assert_eq!(self.exit_code().await, Some(0));
    }

    pub(super) async fn exit_code(&mut self) -> Option<i32> {
        self.child.wait().await.unwrap().code()
    }
}
