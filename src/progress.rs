//! A progress bar for a run that takes long enough to need one.

use std::io::IsTerminal;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use envlint_lint::workspace::Progress;
use indicatif::{ProgressBar, ProgressStyle};

const QUIET_FOR: Duration = Duration::from_secs(1);
const TICK: Duration = Duration::from_millis(80);

/// Does `work`, with a bar on a terminal once it has taken a second.
pub fn during<T>(progress: &Progress, work: impl FnOnce() -> T) -> T {
    if !std::io::stderr().is_terminal() {
        return work();
    }
    std::thread::scope(|scope| {
        let (_working, done) = mpsc::channel::<()>();
        scope.spawn(move || {
            let is_running = |wait| done.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
            if !is_running(QUIET_FOR) {
                return;
            }
            let style = ProgressStyle::with_template(
                "{spinner} {msg} [{bar:30}] {pos}/{len} files, {elapsed}",
            );
            let bar = ProgressBar::new(0).with_style(
                style
                    .unwrap_or_else(|_| ProgressStyle::default_bar())
                    .progress_chars("=> "),
            );
            bar.set_elapsed(QUIET_FOR);
            while is_running(TICK) {
                let (read, total) = progress.get();
                bar.set_length(total as u64);
                bar.set_position(read as u64);
                bar.set_message(if read < total || total == 0 {
                    "Reading"
                } else {
                    "Checking"
                });
            }
            bar.finish_and_clear();
        });
        work()
    })
}
