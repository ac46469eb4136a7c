//! Image archives: compression, tar, indexes and layers, and the scan of whatever tree they make.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = lockwright_inventory::internal::scan_image_bytes(bytes.to_vec());
});
