//! A patch, a zero byte, and a tarball, on their way to Yarn berry's checksum.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut parts = data.splitn(2, |&byte| byte == 0);
    let patch = String::from_utf8_lossy(parts.next().unwrap_or_default());
    lockwright_lockfile::internal::patched_checksum(parts.next().unwrap_or_default(), &patch);
});
