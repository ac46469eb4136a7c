//! A page for exploring a graph.
