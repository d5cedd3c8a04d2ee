//! The tokio runtime that the SDKs need, kept private so that callers need none.

use std::sync::{Arc, OnceLock};

use tokio::runtime::{Builder, Runtime};
use tokio::task::AbortHandle;

use crate::FetchError;
use crate::FetchErrorKind::Other;

/// A client's runtime and its state `S`, such as connections and tokens. Both start at first use.
pub(super) struct Background<S> {
    runtime: OnceLock<Option<Runtime>>,
    session: OnceLock<Arc<S>>,
}

impl<S> Background<S> {
    /// Runs `work` on the runtime. Dropping the future cancels it.
    pub(super) async fn run<T, F>(
        &self,
        start: impl FnOnce() -> S,
        work: impl FnOnce(Arc<S>) -> F,
    ) -> Result<T, FetchError>
    where
        T: Send + 'static,
        F: Future<Output = T> + Send + 'static,
    {
        let runtime = self.runtime.get_or_init(|| {
            let mut builder = Builder::new_multi_thread();
            builder.worker_threads(1).thread_name("envlint-secrets");
            builder.enable_all().build().ok()
        });
        let Some(runtime) = runtime else {
            return Err(FetchError::new(Other, "the client could not start"));
        };
        let session = self.session.get_or_init(|| Arc::new(start()));
        let task = runtime.spawn(work(Arc::clone(session)));
        let _cancel = AbortOnDrop(task.abort_handle());
        task.await
            .map_err(|_| FetchError::new(Other, "the client panicked"))
    }
}

impl<S> Default for Background<S> {
    fn default() -> Self {
        Self {
            runtime: OnceLock::new(),
            session: OnceLock::new(),
        }
    }
}

impl<S> Drop for Background<S> {
    fn drop(&mut self) {
        // A plain drop blocks, and so panics inside the caller's own runtime.
        if let Some(runtime) = self.runtime.take().flatten() {
            runtime.shutdown_background();
        }
    }
}

struct AbortOnDrop(AbortHandle);

impl Drop for AbortOnDrop {
    fn drop(&mut self) {
        self.0.abort();
    }
}
