//! What the servers are compared with, each in a process of its own.

mod bare;
mod floor;

use std::net::{SocketAddr, TcpListener, TcpStream};
use std::path::Path;
use std::process::{Child, Command};

use actix_web::web::ServiceConfig;
use actix_web::{App, HttpServer};
use anyhow::{Context, bail};
use coalition_tests::eventually;
pub(crate) use floor::answer_of;
use tempfile::TempDir;

/// The variable that makes this program a baseline: its address, then one of the roles below.
pub(crate) const ROLE: &str = "BENCH_BASELINE";
pub(crate) const BARE: &str = "bare";
pub(crate) const PROVIDER: &str = "provider";
/// Followed by its provider's address.
pub(crate) const HOME: &str = "home";

/// Dropping it ends the process.
pub(crate) struct Baseline {
    pub(crate) address: SocketAddr,
    process: Child,
    _folder: TempDir,
}

impl Baseline {
    pub(crate) fn start(role: &str) -> anyhow::Result<Self> {
        Self::launch(|address, _| {
            let mut command = Command::new(std::env::current_exe()?);
            command.env(ROLE, format!("{address} {role}"));
            Ok(command)
        })
    }

    /// One worker, and no log of requests.
    pub(crate) fn nginx(upstream: &str, location: &str) -> anyhow::Result<Self> {
        Self::launch(|address, folder| {
            let paths = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
                .map(|it| format!("{it}_temp_path {it};"));
            let settings = format!(
                "daemon off; master_process off; pid pid; error_log stderr; events {{}}
                 http {{ access_log off; keepalive_requests 1000000000; {} {upstream}
                 server {{ listen {address}; location / {{ {location} }} }} }}",
                paths.concat()
            );
            std::fs::write(folder.join("nginx.conf"), settings)?;
            let mut command =
                Command::new(Some("/usr/sbin/nginx").filter(|it| Path::new(it).exists()).unwrap_or("nginx"));
            command.args(["-e", "stderr", "-c", "nginx.conf", "-p"]).arg(folder);
            Ok(command)
        })
    }

    fn launch(command: impl FnOnce(SocketAddr, &Path) -> anyhow::Result<Command>) -> anyhow::Result<Self> {
        let (address, folder) = (TcpListener::bind("127.0.0.1:0")?.local_addr()?, TempDir::new()?);
        let mut command = command(address, folder.path())?;
        let process =
            command.current_dir(&folder).spawn().with_context(|| format!("cannot start {command:?}"))?;
        let baseline = Self { address, process, _folder: folder };
        eventually("the baseline listens", || TcpStream::connect(address).is_ok());
        Ok(baseline)
    }

    pub(crate) fn process_id(&self) -> u32 {
        self.process.id()
    }
}

impl Drop for Baseline {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

pub(crate) fn serve(role: &str) -> anyhow::Result<()> {
    actix_web::rt::System::new().block_on(async {
        match role.split(' ').collect::<Vec<_>>()[..] {
            [address, BARE] => listen(address, bare::routes).await,
            [address, PROVIDER] => listen(address, floor::provider().await?).await,
            [address, HOME, provider] => listen(address, floor::home(provider).await?).await,
            _ => bail!("unknown role"),
        }
    })
}

async fn listen(
    address: &str,
    routes: impl Fn(&mut ServiceConfig) + Clone + Send + 'static,
) -> anyhow::Result<()> {
    Ok(HttpServer::new(move || App::new().configure(routes.clone()))
        .tcp_nodelay(true)
        .bind(address)?
        .run()
        .await?)
}
