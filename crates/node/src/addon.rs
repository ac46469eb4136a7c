//! The entry of the native addon. It runs a call at once or on Node's thread pool, so that neither an error nor a
//! panic ends the process.

use std::panic::{AssertUnwindSafe, catch_unwind};

use lockwright_lockfile::Error;
use napi::bindgen_prelude::{AsyncTask, External, Uint8Array};
use napi::{Env, Task};
use napi_derive::napi;

use crate::handle::Handle;
use crate::portable;
use crate::reply::{Reply, error_json};
use crate::request::Request;

#[napi(object, object_from_js = false)]
pub struct Answer {
    pub text: String,
    pub fields: String,
    pub contents: Vec<Uint8Array>,
    pub handle: Option<External<Handle>>,
}

#[napi]
fn now(
    json: String,
    contents: Vec<Uint8Array>,
    first: Option<&External<Handle>>,
    second: Option<&External<Handle>>,
) -> napi::Result<Answer> {
    let mut job = Job::new(json, &contents, [first, second]);
    job.compute().map(|reply| job.answer(reply))
}

#[napi]
fn later(
    json: String,
    contents: Vec<Uint8Array>,
    first: Option<&External<Handle>>,
    second: Option<&External<Handle>>,
) -> AsyncTask<Job> {
    AsyncTask::new(Job::new(json, &contents, [first, second]))
}

pub struct Job {
    json: String,
    contents: Vec<Vec<u8>>,
    handles: Vec<Handle>,
}

impl Job {
    /// The contents are copied, since JavaScript may change its buffers while another thread reads.
    fn new(json: String, contents: &[Uint8Array], handles: [Option<&External<Handle>>; 2]) -> Self {
        let handles = handles.into_iter().flatten().map(|handle| Handle::clone(handle)).collect();
        Self { json, contents: contents.iter().map(|bytes| bytes.to_vec()).collect(), handles }
    }

    fn answer(&self, mut reply: Reply) -> Answer {
        // The garbage collector would see no reason to free a new graph, if it were not told what that weighs.
        let weight = match &reply.handle {
            Some(Handle::View(view)) if self.handles.is_empty() => {
                view.get().graph().source_text().len() + 256 * view.get().graph().nodes().len()
            }
            _ => 0,
        };
        Answer {
            fields: reply.take_fields(),
            text: reply.text,
            contents: reply.contents.into_iter().map(Uint8Array::from).collect(),
            handle: reply.handle.map(|handle| External::new_with_size_hint(handle, weight)),
        }
    }
}

impl Task for Job {
    type Output = Reply;
    type JsValue = Answer;

    fn compute(&mut self) -> napi::Result<Reply> {
        let contents = std::mem::take(&mut self.contents);
        let work = || portable::call(&Request::new(&self.json, contents, self.handles.clone())?);
        let crashed = |_| Err(Error::new("internal", "Lockwright failed on this input"));
        let result = catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(crashed);
        result.map_err(|error| napi::Error::from_reason(error_json(&error)))
    }

    fn resolve(&mut self, _: Env, reply: Reply) -> napi::Result<Answer> {
        Ok(self.answer(reply))
    }
}
