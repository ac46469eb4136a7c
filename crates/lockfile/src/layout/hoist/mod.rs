//! A `node_modules` tree in which every edge resolves.
