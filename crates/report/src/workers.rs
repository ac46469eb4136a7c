//! Work on several threads whose results do not depend on which thread was quicker.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;

use lockwright_lockfile::Result;

/// How many threads wait for a registry at once.
pub(crate) const FOR_REQUESTS: usize = 8;

/// How many threads the machine runs at once.
pub(crate) fn cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

/// Runs `work` on each job, and hands the results to `take` in the order of the jobs. The first error in that
/// order ends it. Jobs are drawn only as threads become free.
pub(crate) fn in_order<J, R: Send>(
    threads: usize,
    jobs: impl Iterator<Item = J> + Send,
    work: impl Fn(J) -> Result<R> + Sync,
    take: impl FnMut(R) -> Result<()> + Send,
) -> Result<()> {
    let threads = threads.min(jobs.size_hint().1.unwrap_or(threads));
    let jobs = Mutex::new(jobs.fuse().enumerate());
    let queue = Mutex::new(Queue { take, next: 0, early: BTreeMap::new(), outcome: Ok(()) });
    let worker = || {
        loop {
            let Some((number, job)) = lock(&jobs).next() else { break };
            let result = work(job);
            if !lock(&queue).push(number, result) {
                break;
            }
        }
    };
    thread::scope(|scope| {
        // A thread that the system refuses leaves more work to the others.
        (1..threads).for_each(|_| drop(thread::Builder::new().spawn_scoped(scope, worker)));
        worker();
    });
    queue.into_inner().unwrap_or_else(PoisonError::into_inner).outcome
}

struct Queue<R, F> {
    take: F,
    /// The number of the job whose result is due.
    next: usize,
    early: BTreeMap<usize, Result<R>>,
    outcome: Result<()>,
}

impl<R, F: FnMut(R) -> Result<()>> Queue<R, F> {
    /// Returns whether further jobs are worth starting.
    fn push(&mut self, number: usize, result: Result<R>) -> bool {
        let has_failed = result.is_err();
        self.early.insert(number, result);
        while self.outcome.is_ok()
            && let Some(due) = self.early.remove(&self.next)
        {
            self.outcome = due.and_then(&mut self.take);
            self.next += 1;
        }
        !has_failed && self.outcome.is_ok()
    }
}

/// A panic on another thread is raised when the threads are joined.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use lockwright_lockfile::Error;

    use super::*;

    #[test]
    fn results_keep_their_order_up_to_the_first_error() {
        let mut taken = Vec::new();
        let work = |job: usize| {
            thread::yield_now();
            if job < 500 { Ok(job) } else { Err(Error::new("io", job.to_string())) }
        };
        let outcome = in_order(4, 0.., work, |job| {
            taken.push(job);
            Ok(())
        });
        assert_eq!((outcome.unwrap_err().message(), taken), ("500", Vec::from_iter(0..500)));
    }
}
