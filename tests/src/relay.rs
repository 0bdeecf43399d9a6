//! A TCP relay on loopback: a load balancer, and a network that a test can stall.

use std::io;
use std::net::SocketAddr;

use tokio::net::tcp::{OwnedReadHalf, OwnedWriteHalf};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;

use crate::waiting::block_on;

/// Dropping it closes its port and all its connections.
pub struct Relay {
    address: SocketAddr,
    settings: watch::Sender<Settings>,
}

#[derive(Default)]
struct Settings {
    targets: Vec<SocketAddr>,
    is_stalled: bool,
    /// Only the connections of the present generation carry anything.
    generation: u64,
}

impl Relay {
    /// It closes each connection until it is told where to forward.
    pub fn start() -> Self {
        let (settings, watched) = watch::channel(Settings::default());
        let address = block_on(async {
            let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
            let address = listener.local_addr().unwrap();
            tokio::spawn(until_dropped(watched.clone(), accept(listener, watched)));
            address
        });
        Self { address, settings }
    }

    pub fn address(&self) -> SocketAddr {
        self.address
    }

    pub fn url(&self) -> String {
        format!("http://{}", self.address)
    }

    /// New connections go to each target in turn, and pass over one that refuses.
    pub fn forward_to(&self, targets: Vec<SocketAddr>) {
        self.settings.send_modify(|it| it.targets = targets);
    }

    /// Holds all bytes, on open connections and on new ones.
    pub fn stall(&self) {
        self.settings.send_modify(|it| it.is_stalled = true);
    }

    /// Delivers what was held, however late.
    pub fn resume(&self) {
        self.settings.send_modify(|it| it.is_stalled = false);
    }

    /// The connections that are open now stay open and silent, even if one end closes. New ones work.
    pub fn lose_open_connections(&self) {
        self.settings.send_modify(|it| it.generation += 1);
    }
}

async fn until_dropped(mut settings: watch::Receiver<Settings>, work: impl Future) {
    tokio::select! {
        _ = work => {}
        () = async { while settings.changed().await.is_ok() {} } => {}
    }
}

async fn accept(listener: TcpListener, settings: watch::Receiver<Settings>) {
    for turn in 0.. {
        let Ok((client, _)) = listener.accept().await else { continue };
        let link = Link { generation: settings.borrow().generation, settings: settings.clone() };
        tokio::spawn(until_dropped(settings.clone(), link.join(client, turn)));
    }
}

/// One client's connection, and the one made for it to a target.
struct Link {
    generation: u64,
    settings: watch::Receiver<Settings>,
}

impl Link {
    async fn join(self, client: TcpStream, turn: usize) -> io::Result<()> {
        self.until_clear().await;
        let mut targets = self.settings.borrow().targets.clone();
        let first = turn.checked_rem(targets.len()).unwrap_or(0);
        targets.rotate_left(first);
        let server = TcpStream::connect(&targets[..]).await?;
        client.set_nodelay(true)?;
        server.set_nodelay(true)?;

        let ((from_client, to_client), (from_server, to_server)) = (client.into_split(), server.into_split());
        tokio::try_join!(self.carry(from_client, to_server), self.carry(from_server, to_client)).map(drop)
    }

    /// An end of stream or an error is held back like any byte.
    async fn carry(&self, from: OwnedReadHalf, to: OwnedWriteHalf) -> io::Result<()> {
        let mut buffer = vec![0; 16 << 10];
        loop {
            from.readable().await?;
            self.until_clear().await;
            match from.try_read(&mut buffer) {
                Ok(0) => return Ok(()),
                Ok(length) => write_all(&to, &buffer[..length]).await?,
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
                Err(error) => return Err(error),
            }
        }
    }

    async fn until_clear(&self) {
        let mut settings = self.settings.clone();
        let _ = settings.wait_for(|it| !it.is_stalled && it.generation == self.generation).await;
    }
}

async fn write_all(to: &OwnedWriteHalf, mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        to.writable().await?;
        match to.try_write(bytes) {
            Ok(length) => bytes = &bytes[length..],
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
            Err(error) => return Err(error),
        }
    }
    Ok(())
}
