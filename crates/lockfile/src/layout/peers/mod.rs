//! One instance of a package for each set of peers that it is given.
