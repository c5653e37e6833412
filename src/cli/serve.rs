//! `serve`.

use anyhow::{Result, ensure};
use clap::Args;

use super::output::with_spinner;
use super::process::{raise_open_file_limit, shutdown_signal, start_log};
use super::{Context, banner};
use crate::clock::Clock;
use crate::server::Server;
use crate::settings::Settings;
use crate::simulator::Demo;

#[derive(Args)]
#[command(
    after_help = "Each setting is also a PORTAL_* variable, and a key in portal.toml in the data folder."
)]
pub(super) struct Serve {
    /// Run an invented scheme on loopback, in ./portal-demo, which is rebuilt at each start
    #[arg(long)]
    pub demo: bool,
    #[command(flatten)]
    settings: Settings,
}

impl Serve {
    pub(super) async fn run(self, context: &Context) -> Result<()> {
        raise_open_file_limit();
        let shutdown = shutdown_signal()?;
        if self.demo {
            serve_demo(context, self.settings, shutdown).await
        } else {
            serve(context, self.settings, shutdown).await
        }
    }
}

async fn serve(
    context: &Context,
    settings: Settings,
    shutdown: impl Future<Output = ()>,
) -> Result<()> {
    let mut shutdown = std::pin::pin!(shutdown);
    let folder = context.folder();
    ensure!(
        !folder.is_demo(),
        "{} is a demo's folder; add --demo, or name another with --data-dir",
        folder.root().display()
    );
    start_log(&settings.log_format, &settings.log_level);
    // A start may wait for the database, and a migration rolls back when it is cut off.
    let server = tokio::select! {
        server = Server::start(folder, settings, Clock::default()) => server?,
        () = &mut shutdown => return Ok(()),
    };
    server.portal.calls.start().await?;
    // The portal serves whether or not anybody reads standard output.
    let _ = banner::print(context, &server, &banner::first_steps(context));
    shutdown.await;
    stop(server).await
}

async fn serve_demo(
    context: &Context,
    settings: Settings,
    shutdown: impl Future<Output = ()>,
) -> Result<()> {
    let folder = context.global.folder("portal-demo");
    let starting = Demo::start(folder, settings.clone());
    let (server, demo) = with_spinner("simulating eight weeks", starting).await?;
    // Logging starts only now, so that the demo's replayed history does not fill the log.
    start_log(&settings.log_format, &settings.log_level);
    server.portal.calls.start().await?;
    let next_steps = banner::demo_steps(&server, &demo).await?;
    let _ = banner::print(context, &server, &next_steps);
    tokio::select! {
        () = shutdown => {}
        () = demo.scheme.carry_on(demo.week) => {}
    }
    stop(server).await
}

async fn stop(server: Server) -> Result<()> {
    tracing::info!("stopping: finishing the requests under way");
    server.stop().await
}
