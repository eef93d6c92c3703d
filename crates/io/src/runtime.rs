//! The process's tokio runtimes, each started on first use.

use std::io;
use std::panic::catch_unwind;
use std::sync::{Mutex, OnceLock, PoisonError};

use tokio::runtime::{Builder, Runtime};

/// The most calls that block at once in one runtime. Further ones queue.
const BLOCKING_THREADS: usize = 64;

/// Its one worker only waits for readiness. Calls on files get threads of their own, on demand.
pub(crate) fn runtime() -> io::Result<&'static Runtime> {
    static RUNTIME: OnceLock<Runtime> = OnceLock::new();
    started(&RUNTIME, || {
        Builder::new_multi_thread()
            .worker_threads(1)
            .max_blocking_threads(BLOCKING_THREADS)
            .thread_name("millrace-io")
            .enable_all()
            .build()
    })
}

/// Nothing but threads that may block. A look-up cannot be interrupted, so with shared threads a
/// silent name server would stall every file, and a hung disk every connection.
pub(crate) fn lookups() -> io::Result<&'static Runtime> {
    static RUNTIME: OnceLock<Runtime> = OnceLock::new();
    started(&RUNTIME, || {
        Builder::new_current_thread()
            .max_blocking_threads(BLOCKING_THREADS)
            .thread_name("millrace-dns")
            .build()
    })
}

fn started(
    cell: &'static OnceLock<Runtime>,
    build: fn() -> io::Result<Runtime>,
) -> io::Result<&'static Runtime> {
    static STARTING: Mutex<()> = Mutex::new(());

    if let Some(runtime) = cell.get() {
        return Ok(runtime);
    }
    // A failed start is not remembered, since descriptors and threads may come free.
    let _starting = STARTING.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(runtime) = cell.get() {
        return Ok(runtime);
    }
    // tokio panics when the system refuses it a thread.
    let runtime =
        catch_unwind(build).map_err(|_| io::Error::other("could not start the I/O thread"))??;
    Ok(cell.get_or_init(|| runtime))
}

#[cfg(test)]
mod tests {
    use std::sync::{Arc, RwLock, mpsc};
    use std::time::Duration;

    use millrace_core::completion::Doorbell;

    use super::*;
    use crate::file::Request;
    use crate::{Driver, resolve_blocking};

    const PATIENCE: Duration = Duration::from_secs(60);

    struct Bell(mpsc::Sender<()>);

    impl Doorbell for Bell {
        fn ring(&self) {
            let _ = self.0.send(());
        }
    }

    /// The blockers are queued first, so whatever `body` adds to `runtime` waits behind them.
    fn while_stuck(runtime: &Runtime, body: impl FnOnce()) {
        let gate = Arc::new(RwLock::new(()));
        let _shut = gate.write().unwrap();
        for _ in 0..BLOCKING_THREADS {
            let gate = Arc::clone(&gate);
            runtime.spawn_blocking(move || drop(gate.read()));
        }
        body();
    }

    #[test]
    fn files_and_lookups_do_not_wait_for_each_other() {
        let (bell, rings) = mpsc::channel();
        let mut driver = Driver::new(Bell(bell));
        while_stuck(runtime().unwrap(), || {
            assert_eq!(resolve_blocking("127.0.0.1".into(), PATIENCE).unwrap(), ["127.0.0.1"]);
            driver.resolve("127.0.0.1".into(), 1).unwrap();
            rings.recv_timeout(PATIENCE).expect("the look-up waited for a file's thread");
        });
        driver.drain(&mut [0; 64]).unwrap();
        while_stuck(lookups().unwrap(), || {
            let file = driver.add_file().unwrap();
            driver.start_file_job(file, Request::Close, 2).unwrap();
            rings.recv_timeout(PATIENCE).expect("the file waited for a look-up's thread");
        });
    }
}
