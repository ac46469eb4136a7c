//! Bounds the requests under way, however many threads share the client.

use std::sync::{Condvar, Mutex, PoisonError};

use crate::client::lock;

#[derive(Default)]
pub(super) struct Slots {
    taken: Mutex<usize>,
    freed: Condvar,
}

pub(super) struct Slot<'s>(&'s Slots);

impl Slots {
    /// Waits until fewer than `limit` are taken.
    pub fn take(&self, limit: usize) -> Slot<'_> {
        let waited = self.freed.wait_while(lock(&self.taken), |taken| *taken >= limit);
        *waited.unwrap_or_else(PoisonError::into_inner) += 1;
        Slot(self)
    }
}

impl Drop for Slot<'_> {
    fn drop(&mut self) {
        *lock(&self.0.taken) -= 1;
        self.0.freed.notify_one();
    }
}
