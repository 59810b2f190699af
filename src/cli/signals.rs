//! On an interrupt, TERM or HUP: clear away what the run has made, and die by that signal, so that
//! a shell's loop or make stops too.

#[cfg(unix)]
pub use unix::{obey, watch};

#[cfg(not(unix))]
pub fn watch() {}

#[cfg(not(unix))]
pub fn obey() {}

#[cfg(unix)]
mod unix {
    use std::sync::atomic::{AtomicUsize, Ordering};
    use std::sync::{Arc, LazyLock};

    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
    use signal_hook::iterator::Signals;
    use signal_hook::{flag, low_level};

    /// The signal that has come, or 0.
    static CAUGHT: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

    /// The signals that nohup or a shell has arranged to be ignored, as bits, where Linux says.
    fn ignored() -> Option<u64> {
        let status = std::fs::read_to_string("/proc/self/status").ok()?;
        u64::from_str_radix(status.split_once("SigIgn:")?.1.split_whitespace().next()?, 16).ok()
    }

    /// Starts to listen. If that cannot be done, a run is only less tidy.
    pub fn watch() {
        let (mut wanted, ignored) = (vec![SIGINT, SIGTERM, SIGHUP], ignored().unwrap_or(0));
        wanted.retain(|signal| ignored >> (signal - 1) & 1 == 0);
        let Ok(mut signals) = Signals::new(&wanted) else { return };
        for signal in wanted {
            drop(flag::register_usize(signal, CAUGHT.clone(), signal as usize));
        }
        drop(std::thread::Builder::new().spawn(move || signals.forever().for_each(die)));
    }

    /// Dies if a signal has come. An interrupt reaches troff too, and the run may notice troff's
    /// end before the other thread has acted.
    pub fn obey() {
        if let signal @ 1.. = CAUGHT.load(Ordering::SeqCst) {
            die(signal as i32);
        }
    }

    fn die(signal: i32) {
        tympan::remove_unfinished();
        drop(low_level::emulate_default_handler(signal));
    }
}
