//! Name resolution, on a thread that may block.

use std::io::{self, ErrorKind};
use std::net::{SocketAddr, ToSocketAddrs};
use std::sync::mpsc;
use std::time::Duration;

use millrace_core::completion::Poster;
use millrace_core::{Frame, frame};

use crate::runtime::lookups;
use crate::{error, event, job};

/// Posts `DONE` with the host's addresses, one a line and in the system's order, or else `FAILED`.
pub(crate) fn start(host: String, token: u32, poster: &Poster) -> io::Result<()> {
    job::start(lookups()?, poster, token, move || {
        let lines = look_up(&host)?.join("\n");
        Frame::try_new(frame::recycling(), event::DONE, token, lines.as_bytes())
    });
    Ok(())
}

/// The host's addresses. The look-up cannot be interrupted, so another thread makes it.
pub fn resolve_blocking(host: String, limit: Duration) -> io::Result<Vec<String>> {
    let (answer, answered) = mpsc::channel();
    lookups()?.spawn_blocking(move || answer.send(look_up(&host)));
    answered.recv_timeout(limit).map_err(|_| ErrorKind::TimedOut)?
}

fn look_up(host: &str) -> io::Result<Vec<String>> {
    addresses(host).map_err(|cause| match error::code(&cause) {
        "EIO" | "EINVAL" => error::coded("ENOTFOUND", error::describe(&cause)),
        _ => cause,
    })
}

fn addresses(host: &str) -> io::Result<Vec<String>> {
    let mut found = Vec::new();
    for address in (host, 0).to_socket_addrs()? {
        let text = match address {
            SocketAddr::V6(v6) if v6.scope_id() != 0 => format!("{}%{}", v6.ip(), v6.scope_id()),
            _ => address.ip().to_string(),
        };
        if !found.contains(&text) {
            found.push(text);
        }
    }
    if found.is_empty() { Err(io::Error::other("the name has no address")) } else { Ok(found) }
}
