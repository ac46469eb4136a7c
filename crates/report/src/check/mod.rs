//! Rules for drift, tampering and policy.
