//! Turns Ctrl-C into an error, so that a rewrite is rolled back instead of cut short.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, LazyLock};

use anyhow::{Result, ensure};
use signal_hook::{consts, flag};

static RECEIVED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// From now on, signals to stop take effect only through [`check`].
pub fn defer() -> Result<()> {
    for signal in [consts::SIGINT, consts::SIGTERM] {
        flag::register(signal, Arc::clone(&RECEIVED))?;
    }
    // With a handler, passing the limit on file size fails the write instead of killing the process.
    #[cfg(unix)]
    flag::register(consts::SIGXFSZ, Arc::default())?;
    Ok(())
}

pub fn check() -> Result<()> {
    ensure!(!RECEIVED.load(SeqCst), "interrupted");
    Ok(())
}
