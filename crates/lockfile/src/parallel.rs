//! Two jobs at once.

use std::thread;

/// Runs `other` on a second thread while this one runs `own`; or after it, if the system refuses a thread.
pub(crate) fn join<A, B: Send>(own: impl FnOnce() -> A, other: impl Fn() -> B + Sync) -> (A, B) {
    thread::scope(|scope| {
        let thread = thread::Builder::new().spawn_scoped(scope, &other);
        let first = own();
        match thread {
            Ok(thread) => (first, thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))),
            Err(_) => (first, other()),
        }
    })
}

/// Maps each half of a long list on a thread of its own.
pub fn map<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let all = |items: &[T]| items.iter().map(&work).collect::<Vec<_>>();
    if items.len() < 100 {
        return all(items);
    }
    let (front, back) = items.split_at(items.len() / 2);
    let (mut results, rest) = join(|| all(front), || all(back));
    results.extend(rest);
    results
}

#[cfg(test)]
mod tests {
    #[test]
    fn results_keep_their_order() {
        for len in [0, 99, 101] {
            let items: Vec<usize> = (0..len).collect();
            assert_eq!(super::map(&items, |item| item + 1), (1..=len).collect::<Vec<_>>());
        }
    }
}
