//! Futures backed by plain threads, so that they need no async runtime and work inside any.

use std::io;
use std::pin::pin;
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use futures_channel::oneshot;
use futures_util::future::{Either, select};

/// Ends once `duration` has passed since this call. Dropping it ends its thread.
pub(crate) fn timer(duration: Duration) -> io::Result<impl Future<Output = ()> + Send> {
    let (keep_alive, dropped) = mpsc::channel::<()>();
    let (ring, rung) = oneshot::channel::<()>();
    spawn(move || {
        let _ = dropped.recv_timeout(duration);
        drop(ring);
    })?;
    Ok(async move {
        let _ = rung.await;
        drop(keep_alive);
    })
}

/// Runs `work` where it can block without holding up its caller; `None` if it panicked or no
/// thread could start. Dropping the future drops `work` at its next `await`.
pub(crate) async fn on_own_thread<T: Send + 'static>(
    work: impl Future<Output = T> + Send + 'static,
) -> Option<T> {
    let (mut sender, receiver) = oneshot::channel();
    spawn(move || {
        let work = pin!(work);
        if let Either::Left((output, _)) = pollster::block_on(select(work, sender.cancellation())) {
            let _ = sender.send(output);
        }
    })
    .ok()?;
    receiver.await.ok()
}

fn spawn(work: impl FnOnce() + Send + 'static) -> io::Result<()> {
    let builder = thread::Builder::new().name("envlint-secrets".to_owned());
    builder.spawn(work).map(drop)
}
