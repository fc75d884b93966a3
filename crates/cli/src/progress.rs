//! Progress bars, and Ctrl-C.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use memloft_host::{Observer, Stage};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use crate::console::Console;

const TEMPLATE: &str = "{prefix:>9} [{wide_bar}] {percent:>3}%, {eta} left";

/// A flag that the first SIGINT or SIGTERM sets. A second one ends the process at once.
pub fn stop_flag() -> Arc<AtomicBool> {
    let stop = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        // Without a handler the signal still ends the process, which spoils no file.
        let _ = flag::register_conditional_shutdown(signal, 1, Arc::clone(&stop))
            .and_then(|_| flag::register(signal, Arc::clone(&stop)));
    }
    stop
}

/// Shows a bar for each stage of a job, if standard error is a terminal.
pub struct Progress<'a> {
    console: &'a Console,
    stop: Arc<AtomicBool>,
    bar: Option<(Stage, ProgressBar)>,
}

impl<'a> Progress<'a> {
    pub fn new(console: &'a Console) -> Self {
        Self {
            console,
            stop: stop_flag(),
            bar: None,
        }
    }
}

impl Observer for Progress<'_> {
    fn progress(&mut self, stage: Stage, done: u64, total: u64) {
        self.bar.take_if(|(shown, _)| *shown != stage);
        let (_, bar) = self.bar.get_or_insert_with(|| (stage, bar(stage, total)));
        bar.set_position(done);
        // Gone before any data that follows on the same terminal.
        if done == total {
            self.bar = None;
        }
    }

    /// Said now, in case the process does not live to say it later.
    fn rescue_saved(&mut self, file: &Path) {
        self.bar = None;
        self.console.note(format_args!(
            "the other bytes of the erased blocks are saved in {} until this has succeeded",
            file.display()
        ));
    }

    fn should_stop(&mut self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }
}

fn bar(stage: Stage, total: u64) -> ProgressBar {
    let label = match stage {
        Stage::Compare => "Comparing",
        Stage::Read => "Reading",
        Stage::Write => "Writing",
        Stage::Verify => "Verifying",
        Stage::Search => "Searching",
        _ => "Working",
    };
    let style =
        ProgressStyle::with_template(TEMPLATE).unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(total)
        .with_style(style.progress_chars("=> "))
        .with_prefix(label)
        .with_finish(ProgressFinish::AndClear)
}
