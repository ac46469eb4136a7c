//! The fast scanners either decline, or agree with the general parsers.
