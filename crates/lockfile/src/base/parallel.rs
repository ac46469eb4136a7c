//! Several jobs at once, or in turn if the system gives no thread.

use std::panic::resume_unwind;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

/// Known when compiling, so that WebAssembly carries no code for threads.
const HAS_THREADS: bool = !cfg!(target_family = "wasm");

/// Runs `other` on a second thread while this one runs `own`; or after it, if the system refuses a thread.
pub fn join<A, B: Send>(own: impl FnOnce() -> A, other: impl FnOnce() -> B + Send) -> (A, B) {
    if !HAS_THREADS {
        return (own(), other());
    }
    let (mut other, mut result) = (Some(other), None);
    let first = thread::scope(|scope| {
        let second = thread::Builder::new().spawn_scoped(scope, || result = other.take().map(|work| work()));
        let first = own();
        second.into_iter().for_each(|second| second.join().unwrap_or_else(|panic| resume_unwind(panic)));
        first
    });
    (first, result.or_else(|| other.map(|work| work())).expect("one of the threads has done it"))
}

/// Whether work on this lockfile takes longer than starting a thread does.
pub fn is_large(lockfile: &str) -> bool {
    lockfile.len() > 200_000
}

/// As [`join`] if the `lockfile` is large, and otherwise in turn.
pub fn join_for<A, B: Send>(
    lockfile: &str,
    own: impl FnOnce() -> A,
    other: impl FnOnce() -> B + Send,
) -> (A, B) {
    if is_large(lockfile) { join(own, other) } else { (own(), other()) }
}

/// Maps each half of a long list on a thread of its own.
pub fn map<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let all = |items: &[T]| items.iter().map(&work).collect::<Vec<_>>();
    if !HAS_THREADS || items.len() < 100 {
        return all(items);
    }
    let (front, back) = items.split_at(items.len() / 2);
    let (mut results, rest) = join(|| all(front), || all(back));
    results.extend(rest);
    results
}

/// Maps a list whose items mostly wait, for a disk or a network, on up to `threads` threads, this one among them.
/// A thread that the system refuses leaves more work to the others.
pub fn map_on<T: Sync, R: Send>(threads: usize, items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    if !HAS_THREADS {
        return items.iter().map(work).collect();
    }
    let next = AtomicUsize::new(0);
    let worker = || {
        let turns = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        turns.map_while(|index| Some((index, work(items.get(index)?)))).collect::<Vec<_>>()
    };
    let mut results = thread::scope(|scope| {
        let others: Vec<_> = (1..threads.min(items.len()))
            .map_while(|_| thread::Builder::new().spawn_scoped(scope, worker).ok())
            .collect();
        let mut results = worker();
        for other in others {
            results.extend(other.join().unwrap_or_else(|panic| resume_unwind(panic)));
        }
        results
    });
    results.sort_unstable_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}

#[cfg(test)]
mod tests {
    use std::panic::catch_unwind;
    use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

    #[test]
    fn a_panic_on_either_side_arrives_after_both_have_ended() {
        let has_ended = AtomicBool::new(false);
        let slow = || {
            std::thread::sleep(std::time::Duration::from_millis(20));
            has_ended.store(true, SeqCst);
        };
        assert!(catch_unwind(|| super::join(|| panic!("own"), slow)).is_err());
        assert!(has_ended.swap(false, SeqCst));
        assert!(catch_unwind(|| super::join(slow, || panic!("other"))).is_err());
        assert!(has_ended.load(SeqCst));
    }

    #[test]
    fn results_keep_their_order() {
        for len in [0, 99, 101] {
            let items: Vec<usize> = (0..len).collect();
            assert_eq!(super::map(&items, |item| item + 1), (1..=len).collect::<Vec<_>>());
            assert_eq!(super::map_on(3, &items, |item| item + 1), (1..=len).collect::<Vec<_>>());
        }
    }
}
