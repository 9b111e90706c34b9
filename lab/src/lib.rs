//! The engine behind the lab's page: a question comes in as JSON, and its answer goes out.
//!
//! The page writes into the one buffer, makes a call, and reads the same buffer.

use std::cell::RefCell;

use serde_json::{Value, json};
use simwait::scenario::{Question, ScenarioError};

thread_local! {
    static BUFFER: RefCell<Vec<u8>> = RefCell::default();
}

fn put(text: String) -> usize {
    BUFFER.set(text.into_bytes());
    BUFFER.with_borrow(Vec::len)
}

fn failure(error: ScenarioError) -> Value {
    match error {
        ScenarioError::BadFile { line, column, problem, .. } => {
            json!({ "error": problem, "line": line, "column": column })
        }
        other => json!({ "error": other.to_string() }),
    }
}

/// Leaves the reply in the buffer, and gives its length.
fn respond(work: impl FnOnce(Question) -> Result<String, ScenarioError>) -> usize {
    // A panic ends this instance. The page then finds its message in the buffer.
    std::panic::set_hook(Box::new(|panic| {
        put(json!({ "error": panic.payload_as_str().unwrap_or("the run failed") }).to_string());
    }));
    let question = Question::from_json(&String::from_utf8_lossy(&BUFFER.take()));
    put(question.and_then(work).unwrap_or_else(|error| failure(error).to_string()))
}

/// Where the buffer is, once it has this length.
#[unsafe(no_mangle)]
pub extern "C" fn buffer(length: usize) -> *mut u8 {
    BUFFER.with_borrow_mut(|buffer| {
        buffer.resize(length, 0);
        buffer.as_mut_ptr()
    })
}

/// The length of what is in the buffer.
#[unsafe(no_mangle)]
pub extern "C" fn length() -> usize {
    BUFFER.with_borrow(Vec::len)
}

/// The command's JSON answer, and its table.
#[unsafe(no_mangle)]
pub extern "C" fn answer() -> usize {
    respond(|question| {
        let reply = question.reply()?;
        Ok(format!(r#"{{"answer":{},"table":{}}}"#, reply.to_json(), json!(reply.to_string())))
    })
}

/// The first so many entries of the first run, as a timeline has them.
#[unsafe(no_mangle)]
pub extern "C" fn record(entries: usize) -> usize {
    respond(|question| question.timeline_json(entries))
}
