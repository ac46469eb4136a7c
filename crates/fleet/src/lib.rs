//! Lists and searches the lockfiles of many projects at once.
