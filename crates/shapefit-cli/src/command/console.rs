//! Standard error: warnings, the progress bar and the last message.

use std::cell::RefCell;
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use shapefit::{Progress, Task};

use super::failure::{Code, Failure};

/// Work that ends sooner than this shows no bar, which would only flicker.
const PATIENCE: Duration = Duration::from_millis(400);

pub struct Console {
    bar: Bar,
    warnings: RefCell<Vec<String>>,
}

/// A progress bar, drawn only when standard error is a terminal.
#[derive(Clone)]
struct Bar {
    line: ProgressBar,
    start: Instant,
}

impl Bar {
    fn show(&self, work: &'static str, done: usize, total: Option<usize>) {
        if self.line.is_hidden() || self.start.elapsed() < PATIENCE {
            return;
        }
        if self.line.message() != work || self.line.length() != total.map(|total| total as u64) {
            let template = match total {
                Some(_) => "{msg} {bar:30} {human_pos}/{human_len} {elapsed}",
                None => "{msg} {spinner} {human_pos} {elapsed}",
            };
            if let Ok(style) = ProgressStyle::with_template(template) {
                self.line.set_style(style);
            }
            match total {
                Some(total) => self.line.set_length(total as u64),
                None => self.line.unset_length(),
            }
            self.line.set_message(work);
        }
        self.line.set_position(done as u64);
    }
}

impl Console {
    pub fn new() -> Self {
        let line = ProgressBar::with_draw_target(None, ProgressDrawTarget::stderr());
        Self { bar: Bar { line, start: Instant::now() }, warnings: RefCell::default() }
    }

    /// Prints each warning that has not been printed yet.
    pub fn warn_all(&self, warnings: impl IntoIterator<Item = impl ToString>) {
        warnings.into_iter().for_each(|warning| self.warn(warning));
    }

    pub fn warn(&self, warning: impl ToString) {
        let warning = warning.to_string();
        if !self.warnings.borrow().contains(&warning) {
            self.say(&format!("warning: {warning}\n"));
            self.warnings.borrow_mut().push(warning);
        }
    }

    pub fn warnings(&self) -> Vec<String> {
        self.warnings.borrow().clone()
    }

    pub fn say(&self, text: &str) {
        self.clear();
        // There is nowhere left to report a failure of standard error.
        _ = io::stderr().write_all(text.as_bytes());
    }

    /// Takes the bar off the terminal, until there is more progress.
    pub fn clear(&self) {
        if !self.bar.line.message().is_empty() {
            self.bar.line.set_message("");
            self.bar.line.finish_and_clear();
            self.bar.line.reset();
            self.bar.line.set_style(ProgressStyle::with_template("").expect("it has no fields"));
            self.bar.line.tick();
        }
    }

    pub fn rows_read(&self, rows: usize) {
        self.bar.show("reading rows", rows, None);
    }

    /// A callback for the library's long work.
    pub fn progress(&self) -> impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static {
        let bar = self.bar.clone();
        move |progress| {
            let work = match progress.task {
                Task::Estimating => "estimating parameters",
                Task::Refining => "refining",
                Task::Sampling => "drawing",
                _ => "solving",
            };
            bar.show(work, progress.done, progress.total);
            ControlFlow::Continue(())
        }
    }

    pub fn finish(self, outcome: Result<(), Failure>) -> ExitCode {
        self.clear();
        match outcome {
            Ok(()) | Err(Failure { code: Code::ClosedPipe, .. }) => ExitCode::SUCCESS,
            Err(Failure { code, message }) => {
                self.say(&format!("error: {message}\n"));
                ExitCode::from(code as u8)
            }
        }
    }
}
