//! Ends the server when the editor has gone without a word.

/// Watches the process `id`, unless it cannot be seen from here, as from inside a container.
#[cfg(unix)]
pub fn exit_with(id: u32) {
    use rustix::process::{Pid, test_kill_process};

    let is_gone = |pid| test_kill_process(pid) == Err(rustix::io::Errno::SRCH);
    let pid = i32::try_from(id).ok().and_then(Pid::from_raw);
    let Some(pid) = pid.filter(|&pid| !is_gone(pid)) else {
        return;
    };
    std::thread::spawn(move || {
        while !is_gone(pid) {
            std::thread::sleep(std::time::Duration::from_secs(1));
        }
        std::process::exit(1);
    });
}

/// Here the end of the input is the only sign.
#[cfg(not(unix))]
pub fn exit_with(_: u32) {}
