//! Whether it is safe to try an unusual system call.

/// A filter may answer a call that it does not expect by killing the process.
pub fn filters_system_calls() -> bool {
    // SAFETY: this request only reads a setting.
    unsafe { libc::prctl(libc::PR_GET_SECCOMP) != 0 }
}
