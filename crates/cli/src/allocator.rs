//! Puts a large lockfile and its graph on huge pages. A run lasts a few milliseconds, and without this a third of
//! them go to faulting in fresh memory, 4 KiB at a time.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

const HUGE_PAGE: usize = 2 << 20;
/// A smaller lockfile would leave most of a huge page unused.
const LARGE_ALLOCATION: usize = 384 << 10;
const MAX_REGION: usize = 64 << 20;

/// The first large allocation opens one region, which is handed out front to back and never reused. Before that, and
/// once the region is used up, the system's allocator serves.
pub struct Allocator(OnceLock<Region>);

struct Region {
    start: usize,
    end: usize,
    next: AtomicUsize,
}

impl Region {
    /// Room for a lockfile of this size and for its graph, which is a little larger.
    #[cold]
    fn open(lockfile: usize) -> Self {
        let size = ((lockfile.min(MAX_REGION) * 9 / 4 + HUGE_PAGE / 2) / HUGE_PAGE * HUGE_PAGE)
            .clamp(HUGE_PAGE, MAX_REGION);
        // SAFETY: the size is neither zero nor near overflow, and the alignment is a power of two.
        let start = unsafe { System.alloc(Layout::from_size_align_unchecked(size, HUGE_PAGE)) };
        let size = if start.is_null() { 0 } else { size };
        // SAFETY: the range is ours, and the advice changes none of its content. A refusal only costs speed.
        unsafe { libc::madvise(start.cast(), size, libc::MADV_HUGEPAGE) };
        let start = start.expose_provenance();
        Self { start, end: start + size, next: start.into() }
    }

    #[inline]
    fn take(&self, layout: Layout) -> Option<*mut u8> {
        let aligned = |next: usize| (next + layout.align() - 1) & !(layout.align() - 1);
        let after = |next| aligned(next).checked_add(layout.size()).filter(|&end| end <= self.end);
        let before = self.next.fetch_update(Relaxed, Relaxed, after).ok()?;
        Some(ptr::with_exposed_provenance_mut(aligned(before)))
    }
}

impl Allocator {
    pub const fn new() -> Self {
        Self(OnceLock::new())
    }

    /// What is never used of it costs nothing.
    pub fn open_largest_region(&self) {
        self.0.get_or_init(|| Region::open(MAX_REGION));
    }

    #[inline]
    fn take(&self, layout: Layout) -> Option<*mut u8> {
        if layout.size() >= LARGE_ALLOCATION {
            self.0.get_or_init(|| Region::open(layout.size()));
        }
        self.0.get()?.take(layout)
    }

    #[inline]
    fn is_in_region(&self, block: *mut u8) -> bool {
        self.0.get().is_some_and(|region| (region.start..region.end).contains(&block.addr()))
    }
}

// SAFETY: no part of the region is handed out twice, and every other block goes back to the allocator that made it.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        self.take(layout).unwrap_or_else(|| unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: a block of the region has the layout's size; for any other, the caller's promises are passed on.
        unsafe {
            let zeroed = self.take(layout).inspect(|block| block.write_bytes(0, layout.size()));
            zeroed.unwrap_or_else(|| System.alloc_zeroed(layout))
        }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if !self.is_in_region(block) {
            // SAFETY: the system made this block.
            unsafe { System.dealloc(block, layout) }
        }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        if !self.is_in_region(block) {
            // SAFETY: the system made this block.
            return unsafe { System.realloc(block, layout, size) };
        }
        if size <= layout.size() {
            return block;
        }
        // SAFETY: the caller promises that the new layout is valid, and the new block is larger than the old.
        unsafe {
            let grown = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
            if !grown.is_null() {
                grown.copy_from_nonoverlapping(block, layout.size());
            }
            grown
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_keep_their_content_and_alignment_in_the_region_and_past_its_end() {
        let allocator = Allocator::new();
        let sizes = [24, LARGE_ALLOCATION, 1, 4096, 77, HUGE_PAGE, 9];
        let blocks = sizes.iter().zip(1u8..).map(|(&size, fill)| {
            let layout = Layout::from_size_align(size, 1 << fill).unwrap();
            // SAFETY: each block is used within its size.
            unsafe {
                let block = allocator.alloc_zeroed(layout);
                assert!(std::slice::from_raw_parts(block, size).iter().all(|&byte| byte == 0));
                block.write_bytes(fill, size);
                (allocator.realloc(block, layout, size * 2), layout, fill)
            }
        });
        let blocks: Vec<_> = blocks.collect();
        let in_region: Vec<_> = blocks.iter().map(|(block, ..)| allocator.is_in_region(*block)).collect();
        assert_eq!(in_region, [false, true, true, true, true, false, true]);
        for (block, layout, fill) in blocks {
            assert_eq!(block.addr() % layout.align(), 0);
            // SAFETY: as above, and each is freed once with its last size.
            unsafe {
                assert!(std::slice::from_raw_parts(block, layout.size()).iter().all(|&byte| byte == fill));
                allocator.dealloc(block, Layout::from_size_align(layout.size() * 2, layout.align()).unwrap());
            }
        }
    }
}
