//! TLS by rustls, with no socket: ciphertext is handed in and taken out, so that it runs over
//! whatever carries bytes.

mod config;
mod failure;
mod session;
mod trust;

pub use config::{Config, Settings};
pub use session::{Negotiated, Session};
pub use trust::system_root_count;
