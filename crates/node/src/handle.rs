//! Values that borrow from graphs, kept together with those graphs so that JavaScript can hold them.

use std::sync::Arc;

use lockwright_lockfile::{Graph, PackageSet, Result, Selection, View};
use napi::bindgen_prelude::External;

/// A `T` with the graphs that it borrows from. Its `'static` is never shown outside this file.
#[derive(Clone)]
pub struct Owning<T> {
    // Fields are dropped in order, so the borrower goes first.
    borrower: T,
    graphs: Vec<Arc<Graph>>,
}

pub type OwnedView = Owning<View<'static>>;
pub type OwnedSet = Owning<PackageSet<'static>>;

impl OwnedView {
    pub fn new(graph: Arc<Graph>, selection: &Selection) -> Result<Self> {
        // SAFETY: an `Arc` keeps its value in place, and every `Owning` that holds this borrow also holds the
        // `Arc`. The accessors shorten the lifetime to that of the `Owning`.
        let borrowed: &'static Graph = unsafe { &*Arc::as_ptr(&graph) };
        Ok(Self { borrower: borrowed.select(selection)?, graphs: vec![graph] })
    }

    pub fn get(&self) -> &View<'_> {
        &self.borrower
    }

    pub fn select(&self, selection: &Selection) -> Result<Self> {
        Self::new(self.graphs[0].clone(), selection)
    }

    pub fn packages(&self) -> OwnedSet {
        Owning { borrower: self.borrower.packages(), graphs: self.graphs.clone() }
    }

    /// Tells the garbage collector roughly what the graph weighs, or it would see no reason to free it.
    pub fn into_weighed(self) -> External<Self> {
        let graph = self.get().graph();
        let bytes = graph.source_text().len() + 256 * graph.nodes().len();
        External::new_with_size_hint(self, bytes)
    }
}

impl OwnedSet {
    pub fn get(&self) -> &PackageSet<'_> {
        &self.borrower
    }

    pub fn combine(
        &self,
        other: &Self,
        operation: impl for<'g> FnOnce(&PackageSet<'g>, &PackageSet<'g>) -> PackageSet<'g>,
    ) -> Self {
        let mut graphs = [&self.graphs[..], &other.graphs].concat();
        graphs.sort_unstable_by_key(Arc::as_ptr);
        graphs.dedup_by_key(|graph| Arc::as_ptr(graph));
        Self { borrower: operation(&self.borrower, &other.borrower), graphs }
    }
}
