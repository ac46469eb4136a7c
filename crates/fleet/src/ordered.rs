//! Runs a growing set of tasks on several threads, and hands on their results in the tasks' order.
//!
//! Searching a folder is a task that adds more tasks, so a slow walk is spread over the cores as reading is.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::num::NonZeroUsize;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

/// How many bytes of results, for each thread, may wait behind a slow task.
const BACKLOG_PER_THREAD: usize = 4 << 20;
/// As much as a main thread has, for which the readers' nesting limits are set.
const STACK_SIZE: usize = 8 << 20;

pub(crate) trait Weigh {
    /// Roughly how many bytes this holds.
    fn weight(&self) -> usize;
}

/// `source` must ascend, and the tasks that `perform` adds must sort after the task that adds them and before
/// the source's next. `consume` is called by one thread at a time, and its first error ends the run.
pub(crate) fn run<T: Ord + Clone + Send, R: Weigh + Send>(
    threads: NonZeroUsize,
    source: impl Iterator<Item = T> + Send,
    perform: impl Fn(&T, &mut Vec<T>) -> Option<R> + Sync,
    mut consume: impl FnMut(R) -> io::Result<()> + Send,
) -> io::Result<()> {
    let mut source = source.fuse();
    let pool = Pool {
        state: Mutex::new(State {
            source: &mut source,
            waiting: BTreeSet::new(),
            started: BTreeMap::new(),
            backlog: 0,
            consumer: Some(&mut consume),
            failure: None,
        }),
        changed: Condvar::new(),
        max_backlog: BACKLOG_PER_THREAD.saturating_mul(threads.get()),
    };
    std::thread::scope(|scope| {
        for _ in 1..threads.get() {
            // If the system allows fewer threads, those do the work.
            let thread = std::thread::Builder::new().stack_size(STACK_SIZE);
            if thread.spawn_scoped(scope, || pool.work(&perform)).is_err() {
                break;
            }
        }
        pool.work(&perform);
    });
    pool.lock().failure.take().map_or(Ok(()), Err)
}

struct Pool<'p, T, R> {
    state: Mutex<State<'p, T, R>>,
    changed: Condvar,
    max_backlog: usize,
}

struct State<'p, T, R> {
    source: &'p mut (dyn Iterator<Item = T> + Send),
    waiting: BTreeSet<T>,
    /// With their results, once they have any.
    started: BTreeMap<T, Option<R>>,
    backlog: usize,
    /// Absent while a thread is using it.
    consumer: Option<&'p mut (dyn FnMut(R) -> io::Result<()> + Send)>,
    failure: Option<io::Error>,
}

impl<'p, T: Ord + Clone, R: Weigh> Pool<'p, T, R> {
    fn lock(&self) -> MutexGuard<'_, State<'p, T, R>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn work(&self, perform: &impl Fn(&T, &mut Vec<T>) -> Option<R>) {
        let _guard = StopOnPanic(self);
        while let Some(task) = self.take() {
            let mut more = Vec::new();
            let result = perform(&task, &mut more);
            let mut state = self.lock();
            state.waiting.extend(more);
            if let Some(result) = result {
                state.backlog += result.weight();
                state.started.insert(task, Some(result));
            } else {
                state.started.remove(&task);
            }
            self.changed.notify_all();
            self.consume_ready(state);
        }
    }

    fn take(&self) -> Option<T> {
        let mut state = self.lock();
        while state.failure.is_none() {
            if state.waiting.is_empty() {
                match state.source.next() {
                    Some(task) => drop(state.waiting.insert(task)),
                    None if state.started.is_empty() => break,
                    None => {}
                }
            }
            // The task that everything else waits for may always start.
            if (state.backlog < self.max_backlog || state.waiting_task_is_first())
                && let Some(task) = state.waiting.pop_first()
            {
                state.started.insert(task.clone(), None);
                return Some(task);
            }
            state = self.changed.wait(state).unwrap_or_else(PoisonError::into_inner);
        }
        None
    }

    fn consume_ready<'s>(&'s self, mut state: MutexGuard<'s, State<'p, T, R>>) {
        let Some(consume) = state.consumer.take() else { return };
        while let Some(result) = state.pop_ready() {
            drop(state);
            let weight = result.weight();
            let consumed = consume(result);
            state = self.lock();
            state.backlog -= weight;
            state.failure = state.failure.take().or(consumed.err());
            self.changed.notify_all();
        }
        state.consumer = Some(consume);
    }
}

impl<T: Ord, R> State<'_, T, R> {
    fn waiting_task_is_first(&self) -> bool {
        let started = self.started.first_key_value().map(|(task, _)| task);
        self.waiting.first().zip(started).is_some_and(|(waiting, started)| waiting < started)
    }

    fn pop_ready(&mut self) -> Option<R> {
        if self.failure.is_some() || self.waiting_task_is_first() {
            return None;
        }
        self.started.first_entry().filter(|first| first.get().is_some())?.remove()
    }
}

/// Keeps the other threads from waiting for a result that will never come.
struct StopOnPanic<'s, 'p, T: Ord + Clone, R: Weigh>(&'s Pool<'p, T, R>);

impl<T: Ord + Clone, R: Weigh> Drop for StopOnPanic<'_, '_, T, R> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.lock().failure = Some(io::Error::other("a thread failed"));
            self.0.changed.notify_all();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

    use super::*;

    const THREADS: NonZeroUsize = NonZeroUsize::new(4).unwrap();

    /// So heavy that one fills a thread's share of the backlog.
    impl Weigh for Vec<u32> {
        fn weight(&self) -> usize {
            BACKLOG_PER_THREAD
        }
    }

    fn roots(count: u32) -> impl Iterator<Item = Vec<u32>> {
        (0..count).map(|root| vec![root])
    }

    #[test]
    fn a_tree_of_tasks_comes_out_in_order() {
        let mut results = Vec::new();
        let perform = |task: &Vec<u32>, more: &mut Vec<Vec<u32>>| {
            more.extend((0..3).rev().filter(|_| task.len() < 5).map(|child| [task, &[child][..]].concat()));
            std::thread::yield_now();
            (task.len() != 2).then(|| task.clone())
        };
        let collect = |result| {
            results.push(result);
            Ok(())
        };
        run(THREADS, roots(10), perform, collect).unwrap();
        assert_eq!(results.len(), 10 * (1 + 9 + 27 + 81));
        assert!(results.is_sorted());
    }

    #[test]
    fn few_results_wait_behind_a_slow_consumer() {
        let (held, mut most) = (AtomicUsize::new(0), 0);
        let perform = |task: &Vec<u32>, _: &mut Vec<_>| {
            held.fetch_add(1, SeqCst);
            Some(task.clone())
        };
        let consume = |_| {
            std::thread::sleep(std::time::Duration::from_micros(200));
            most = most.max(held.fetch_sub(1, SeqCst));
            Ok(())
        };
        run(THREADS, roots(300), perform, consume).unwrap();
        assert!(most <= 2 * THREADS.get(), "{most}");
    }

    #[test]
    fn a_failure_to_consume_ends_an_endless_run() {
        let perform = |task: &Vec<u32>, _: &mut Vec<_>| Some(task.clone());
        let outcome = run(THREADS, roots(u32::MAX), perform, |_| Err(io::ErrorKind::BrokenPipe.into()));
        assert_eq!(outcome.unwrap_err().kind(), io::ErrorKind::BrokenPipe);
    }
}
