//! The entry of the WebAssembly module, as `wasm/engine.cjs` uses it. The host fills inputs, makes the call and
//! reads outputs. This side owns all of that memory, so it follows no address from the host.

use std::cell::RefCell;

use crate::handle::Handle;
use crate::portable;
use crate::reply::{Reply, error_json};
use crate::request::Request;

#[derive(Default)]
struct Exchange {
    /// The request's contents, and then its JSON.
    inputs: Vec<Vec<u8>>,
    /// The reply's text, fields and contents; or one error.
    outputs: Vec<Vec<u8>>,
    /// What the host holds, by its number less 1.
    handles: Vec<Option<Handle>>,
    unused: Vec<usize>,
}

thread_local! {
    static EXCHANGE: RefCell<Exchange> = RefCell::default();
}

/// Adds an input, and returns where to write it.
#[unsafe(no_mangle)]
extern "C" fn input(len: usize) -> *mut u8 {
    let mut bytes = vec![0; len];
    let start = bytes.as_mut_ptr();
    EXCHANGE.with_borrow_mut(|exchange| exchange.inputs.push(bytes));
    start
}

/// Takes and returns the numbers of handles, with 0 for none.
#[unsafe(no_mangle)]
extern "C" fn call(first: usize, second: usize) -> usize {
    EXCHANGE.with_borrow_mut(|exchange| {
        exchange.outputs.clear();
        let mut contents = std::mem::take(&mut exchange.inputs);
        let json = contents.pop().unwrap_or_default();
        let numbers = [first, second].into_iter();
        let handles = numbers.filter_map(|number| exchange.handles.get(number.checked_sub(1)?)?.clone());
        let request = Request::new(&String::from_utf8_lossy(&json), contents, handles.collect());
        match request.and_then(|request| portable::call(&request)) {
            Ok(reply) => exchange.answer(reply),
            Err(error) => {
                exchange.outputs.push(error_json(&error).into_bytes());
                0
            }
        }
    })
}

impl Exchange {
    fn answer(&mut self, mut reply: Reply) -> usize {
        let fields = reply.take_fields();
        self.outputs = vec![reply.text.into_bytes(), fields.into_bytes()];
        self.outputs.append(&mut reply.contents);
        let Some(handle) = reply.handle else { return 0 };
        let index = self.unused.pop().unwrap_or_else(|| {
            self.handles.push(None);
            self.handles.len() - 1
        });
        self.handles[index] = Some(handle);
        index + 1
    }
}

#[unsafe(no_mangle)]
extern "C" fn output_count() -> usize {
    EXCHANGE.with_borrow(|exchange| exchange.outputs.len())
}

#[unsafe(no_mangle)]
extern "C" fn output_start(index: usize) -> *const u8 {
    EXCHANGE.with_borrow(|exchange| exchange.outputs[index].as_ptr())
}

#[unsafe(no_mangle)]
extern "C" fn output_length(index: usize) -> usize {
    EXCHANGE.with_borrow(|exchange| exchange.outputs[index].len())
}

#[unsafe(no_mangle)]
extern "C" fn release(number: usize) {
    EXCHANGE.with_borrow_mut(|exchange| {
        exchange.handles[number - 1] = None;
        exchange.unused.push(number - 1);
    });
}
