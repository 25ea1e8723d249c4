//! The library, for the R package. `ask` in `R/native.R` is its only caller.
//!
//! A fit in R holds its model's file, and no pointer, so R can save, copy and fork it as any list.

mod tasks;
mod values;

use savvy::{FunctionArgs, FunctionSexp, ListSexp, RawSexp, RealSexp, Sexp, savvy};
use serde_json::json;
use shapefit::Columns;
use shapefit::model::Saved;
use shapefit_front::calls::{self, Caller};
use shapefit_front::{Failure, Fault, as_keywords};
use std::cell::RefCell;
use std::sync::Arc;
use tasks::{Question, Reply};

type Opened = (Vec<u8>, Arc<Saved<Columns>>);

thread_local! {
    /// The last model and its file, so that many questions to one fit read it once.
    static LAST: RefCell<Option<Opened>> = const { RefCell::new(None) };
}

/// An R function that looks for an interrupt, and takes any progress.
struct Interpreter(FunctionSexp);

impl Caller for Interpreter {
    const FIRST_ROW: usize = 1;
    type Stop = savvy::Error;

    fn wake(&self, progress: Option<(&str, usize, Option<usize>)>) -> savvy::Result<()> {
        let mut arguments = FunctionArgs::new();
        if let Some((task, done, total)) = progress {
            arguments.add("task", task)?;
            arguments.add("done", done as f64)?;
            arguments.add("total", total.map_or(f64::NAN, |own| own as f64))?;
        }
        self.0.call(arguments).map(drop)
    }
}

fn opened(file: &[u8], caller: &Interpreter) -> savvy::Result<Result<Opened, Failure>> {
    if let Some(last) = LAST.take().filter(|own| own.0 == file) {
        return Ok(Ok(last));
    }
    let file = file.to_vec();
    calls::owning(caller, move |_| calls::load(&file).map(|saved| (file, Arc::new(saved))))
}

fn reply(
    question: Question,
    file: &[u8],
    caller: &Interpreter,
) -> savvy::Result<Result<Reply, Failure>> {
    if !question.needs_model() {
        return calls::owning(caller, |watch| question.answer_alone(watch));
    }
    match opened(file, caller)? {
        Ok((file, saved)) => {
            LAST.set(Some((file, saved.clone())));
            calls::owning(caller, move |watch| question.answer(&saved, watch))
        }
        Err(failure) => Ok(Err(failure)),
    }
}

/// Failures are part of the reply, so that R can make conditions of them.
#[savvy]
fn ask(question: Sexp, cells: ListSexp, file: RawSexp, wake: FunctionSexp) -> savvy::Result<Sexp> {
    let cells = cells.values_iter().map(|own| Ok(RealSexp::try_from(own)?.to_vec()));
    let cells = cells.collect::<savvy::Result<_>>()?;
    let outcome = match values::from_r(question, "").and_then(|own| Question::new(own, cells)) {
        Ok(question) => reply(question, file.as_slice(), &Interpreter(wake))?,
        Err(failure) => Err(failure),
    };
    values::reply_to_r(outcome.unwrap_or_else(|Failure { fault, message, rows }| {
        let class = match fault {
            Fault::BadInput => "shapefit_bad_input",
            Fault::Impossible => "shapefit_infeasible",
            Fault::Failed => "shapefit_failed",
        };
        Reply::of(
            json!({"failure": {"class": class, "message": as_keywords(&message), "rows": rows}}),
        )
    }))
}
