//! Name resolution, on a thread that may block.

use std::io;
use std::net::{SocketAddr, ToSocketAddrs};

use millrace_core::completion::Poster;
use millrace_core::{Frame, frame};

use crate::runtime::runtime;
use crate::{error, event};

/// Posts `DONE` with the host's addresses, one a line and in the system's order, or else `FAILED`.
pub(crate) fn start(host: String, token: u32, poster: Poster) -> io::Result<()> {
    runtime()?.spawn_blocking(move || {
        let (kind, text) = match addresses(&host) {
            Ok(addresses) => (event::DONE, addresses.join("\n")),
            Err(cause) => {
                let code = cause.raw_os_error().map_or("ENOTFOUND", |_| error::code(&cause));
                (event::FAILED, format!("{code} {}", error::describe(&cause)))
            }
        };
        poster.post(Frame::new(frame::recycling(), kind, token, text.as_bytes()));
    });
    Ok(())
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
