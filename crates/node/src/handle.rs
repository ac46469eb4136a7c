//! Values that borrow from graphs, kept together with those graphs so that JavaScript can hold them.

use std::sync::Arc;

use lockwright_lockfile::{Graph, PackageSet, Result, Selection, View};
use self_cell::self_cell;

self_cell! {
    struct ViewCell {
        owner: Arc<Graph>,
        #[covariant]
        dependent: View,
    }
}

self_cell! {
    pub struct OwnedSet {
        owner: Vec<Arc<Graph>>,
        #[covariant]
        dependent: PackageSet,
    }
}

#[derive(Clone)]
pub enum Handle {
    View(OwnedView),
    Set(Arc<OwnedSet>),
}

#[derive(Clone)]
pub struct OwnedView(Arc<ViewCell>);

impl OwnedView {
    pub fn new(graph: Arc<Graph>, selection: &Selection) -> Result<Self> {
        ViewCell::try_new(graph, |graph| graph.select(selection)).map(Arc::new).map(Self)
    }

    pub fn get(&self) -> &View<'_> {
        self.0.borrow_dependent()
    }

    pub fn select(&self, selection: &Selection) -> Result<Self> {
        Self::new(self.0.borrow_owner().clone(), selection)
    }

    pub fn packages(&self) -> OwnedSet {
        OwnedSet::of(&self.get().packages(), vec![self.0.borrow_owner().clone()])
    }
}

impl OwnedSet {
    /// `graphs` must hold those of all the packages.
    fn of(set: &PackageSet<'_>, mut graphs: Vec<Arc<Graph>>) -> Self {
        graphs.sort_unstable_by_key(Arc::as_ptr);
        graphs.dedup_by_key(|graph| Arc::as_ptr(graph));
        Self::new(graphs, |graphs| {
            set.borrowed_from(|graph| {
                &graphs[graphs.partition_point(|own| Arc::as_ptr(own) < &raw const *graph)]
            })
        })
    }

    pub fn get(&self) -> &PackageSet<'_> {
        self.borrow_dependent()
    }

    pub fn combine(
        &self,
        other: &Self,
        operation: impl for<'g> FnOnce(&PackageSet<'g>, &PackageSet<'g>) -> PackageSet<'g>,
    ) -> Self {
        Self::of(
            &operation(self.get(), other.get()),
            [&self.borrow_owner()[..], other.borrow_owner()].concat(),
        )
    }
}
