//! The zip archives of Yarn's cache.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = lockwright_inventory::internal::zip_manifest(std::io::Cursor::new(bytes));
});
