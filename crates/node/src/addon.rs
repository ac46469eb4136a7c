//! Runs library calls, at once or on Node's thread pool, so that neither an error nor a panic ends the process.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};

use lockwright_lockfile::{Error, Result, Warning};
use napi::bindgen_prelude::{AsyncTask, ToNapiValue, TypeName};
use napi::{Env, Task};
use serde_json::{Value, json};

/// Runs `work` on this thread.
pub fn now<T>(work: impl FnOnce() -> Result<T>) -> napi::Result<T> {
    let crashed = |_| Err(Error::new("internal", "Lockwright failed on this input"));
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(crashed).map_err(|error| {
        let details = json!({
            "code": error.code(),
            "message": error.to_string(),
            "file": error.file(),
            "line": error.line(),
            "hint": error.hint(),
        });
        napi::Error::from_reason(details.to_string())
    })
}

/// A promise of what `work` returns.
pub fn later<T: Output>(work: impl FnOnce() -> Result<T> + Send + 'static) -> AsyncTask<Job<T>> {
    AsyncTask::new(Job(Some(Box::new(work))))
}

pub trait Output: ToNapiValue + TypeName + Send + 'static {}

impl<T: ToNapiValue + TypeName + Send + 'static> Output for T {}

pub struct Job<T>(Option<Box<dyn FnOnce() -> Result<T> + Send>>);

impl<T: Output> Task for Job<T> {
    type Output = T;
    type JsValue = T;

    fn compute(&mut self) -> napi::Result<T> {
        now(|| self.0.take().expect("a task runs once")())
    }

    fn resolve(&mut self, _: Env, output: T) -> napi::Result<T> {
        Ok(output)
    }
}

/// What a report's writer prints.
pub fn printed(print: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> Result<String> {
    let mut bytes = Vec::new();
    let text = print(&mut bytes).and_then(|()| String::from_utf8(bytes).map_err(io::Error::other));
    text.map_err(|error| Error::new("internal", error.to_string()))
}

pub fn warnings_json(warnings: &[Warning]) -> Value {
    warnings.iter().map(|warning| json!({ "code": warning.code(), "message": warning.message() })).collect()
}
