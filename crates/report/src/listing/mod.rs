//! A graph as rows, trees and diagrams.
