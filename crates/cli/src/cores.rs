//! Starts a second thread on a second core. In a virtual machine, Linux mostly queues a new thread behind its parent
//! while other cores idle, and moves it only after some milliseconds, by when a run is over.

use std::os::unix::thread::JoinHandleExt;
use std::thread::JoinHandle;

use lockwright_lockfile::internal::filters_system_calls;

/// Moves the thread off the caller's core, and then leaves it free to run wherever it could before.
pub fn move_to_another(thread: &JoinHandle<()>) {
    const SIZE: usize = size_of::<libc::cpu_set_t>();
    let thread = thread.as_pthread_t() as libc::pthread_t;
    // SAFETY: the sets have the size that is given, the core's number fits in them, and the thread is not yet joined.
    unsafe {
        let mut allowed: libc::cpu_set_t = std::mem::zeroed();
        let own = libc::sched_getcpu();
        if filters_system_calls()
            || libc::sched_getaffinity(0, SIZE, &mut allowed) != 0
            || !(0..SIZE * 8).contains(&(own as usize))
        {
            return;
        }
        let mut others = allowed;
        libc::CPU_CLR(own as usize, &mut others);
        // With no other core, the set is empty and is refused.
        if libc::pthread_setaffinity_np(thread, SIZE, &others) == 0 {
            libc::pthread_setaffinity_np(thread, SIZE, &allowed);
        }
    }
}

#[cfg(test)]
mod tests {
    fn allowed_cores() -> String {
        let status = std::fs::read_to_string("/proc/thread-self/status").unwrap();
        status.lines().find(|line| line.starts_with("Cpus_allowed_list")).unwrap().to_owned()
    }

    #[test]
    fn neither_thread_stays_restricted() {
        let before = allowed_cores();
        let (moved, wait) = std::sync::mpsc::channel();
        let expected = before.clone();
        let running = std::thread::spawn(move || {
            wait.recv().unwrap();
            assert_eq!(allowed_cores(), expected);
        });
        super::move_to_another(&running);
        moved.send(()).unwrap();
        running.join().unwrap();
        for _ in 0..200 {
            let ending = std::thread::spawn(|| ());
            std::thread::yield_now();
            super::move_to_another(&ending);
            ending.join().unwrap();
            assert_eq!(allowed_cores(), before);
        }
    }
}
