//! The npm registry client of Lockwright: configuration, requests and cache.
