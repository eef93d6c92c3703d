//! The process's one tokio runtime, started on first use.

use std::io;
use std::panic::catch_unwind;
use std::sync::{Mutex, OnceLock, PoisonError};

use tokio::runtime::{Builder, Runtime};

/// Its one worker only waits for readiness. Blocking calls get threads of their own, on demand.
pub(crate) fn runtime() -> io::Result<&'static Runtime> {
    static RUNTIME: OnceLock<Runtime> = OnceLock::new();
    static STARTING: Mutex<()> = Mutex::new(());

    if let Some(runtime) = RUNTIME.get() {
        return Ok(runtime);
    }
    // A failed start is not remembered, since descriptors and threads may come free.
    let _starting = STARTING.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(runtime) = RUNTIME.get() {
        return Ok(runtime);
    }
    // tokio panics when the system refuses it a thread.
    let runtime = catch_unwind(|| {
        Builder::new_multi_thread()
            .worker_threads(1)
            .max_blocking_threads(64)
            .thread_name("millrace-io")
            .enable_all()
            .build()
    })
    .map_err(|_| io::Error::other("could not start the I/O thread"))??;
    Ok(RUNTIME.get_or_init(|| runtime))
}
