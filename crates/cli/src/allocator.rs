//! Puts a large lockfile and its graph on huge pages. A run lasts a few milliseconds, and without this a third of
//! them go to faulting in fresh memory, 4 KiB at a time.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ptr;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

const HUGE_PAGE: usize = 2 << 20;
/// A smaller lockfile would leave most of a huge page unused.
const LARGE_ALLOCATION: usize = 384 << 10;
const MAX_REGION: usize = 96 << 20;
/// Every block of the region is aligned to this, and its size is a multiple of it.
const UNIT: usize = 16;
/// Threads take small blocks from a chunk of their own, so that they share no cache lines.
const CHUNK: usize = 32 << 10;
const SMALL: usize = 1024;
const CLASSES: usize = class_of(MAX_REGION) + 2;

/// The first large allocation opens one region, which is handed out front to back. Before that, and once the region
/// is used up, the system's allocator serves. There is one in a process, since the threads' caches are static.
pub struct Allocator(OnceLock<Region>);

struct Region {
    start: usize,
    end: usize,
    next: AtomicUsize,
}

/// What a freed block holds.
struct Freed {
    next: *mut Freed,
    size: usize,
}

/// The parts of the region that one thread hands out. They are lost when it ends.
struct Cache {
    /// The start and end of the rest of its chunk.
    chunk: Cell<(usize, usize)>,
    /// By class, the block that it freed last.
    freed: [Cell<*mut Freed>; CLASSES],
}

thread_local! {
    static CACHE: Cache =
        const { Cache { chunk: Cell::new((0, 0)), freed: [const { Cell::new(ptr::null_mut()) }; CLASSES] } };
}

/// Each small size has a class, and the larger ones have four for each doubling.
#[inline]
const fn class_of(size: usize) -> usize {
    if size <= SMALL {
        return size / UNIT;
    }
    SMALL / UNIT + (size.ilog2() - SMALL.ilog2()) as usize * 4 + (size >> (size.ilog2() - 2)) - 3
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

    fn take(&self, size: usize) -> Option<usize> {
        self.next.fetch_update(Relaxed, Relaxed, |next| (size <= self.end - next).then(|| next + size)).ok()
    }
}

impl Cache {
    #[inline]
    fn reuse(&self, class: usize, size: usize) -> Option<*mut u8> {
        let last = self.freed.get(class)?;
        // SAFETY: `keep` wrote this, and nothing else has the block.
        let block = unsafe { last.get().as_ref() }.filter(|block| block.size >= size)?;
        Some(last.replace(block.next).cast())
    }

    #[inline]
    fn cut(&self, size: usize, region: &Region) -> Option<usize> {
        let (start, end) = match self.chunk.get() {
            (start, end) if size <= end - start => (start, end),
            _ => region.take(CHUNK).map(|start| (start, start + CHUNK))?,
        };
        self.chunk.set((start + size, end));
        Some(start)
    }

    /// # Safety
    /// The block is of the region, has at least this size, and is no longer used.
    #[inline]
    unsafe fn keep(&self, block: *mut u8, size: usize) {
        // The caller's pointer may cover fewer bytes than the block has.
        let (block, last) =
            (ptr::with_exposed_provenance_mut::<Freed>(block.addr()), &self.freed[class_of(size)]);
        // SAFETY: every block has room for this, and its alignment.
        unsafe { block.write(Freed { next: last.replace(block), size }) };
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
        let region = self.0.get().filter(|_| layout.align() <= UNIT)?;
        let size = layout.size().next_multiple_of(UNIT);
        let (class, fresh) = (class_of(size), ptr::with_exposed_provenance_mut);
        CACHE.with(|cache| match cache.reuse(class, size) {
            None if size <= SMALL => cache.cut(size, region).map(fresh),
            None => cache.reuse(class + 1, size).or_else(|| region.take(size).map(fresh)),
            reused => reused,
        })
    }

    #[inline]
    fn is_in_region(&self, block: *mut u8) -> bool {
        self.0.get().is_some_and(|region| (region.start..region.end).contains(&block.addr()))
    }
}

// SAFETY: a part of the region is handed out again only once it is freed, and every other block goes back to the
// allocator that made it.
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
        if self.is_in_region(block) {
            // SAFETY: `take` rounded the size alike, and the caller is done with the block.
            CACHE.with(|cache| unsafe { cache.keep(block, layout.size().next_multiple_of(UNIT)) });
        } else {
            // SAFETY: the system made this block.
            unsafe { System.dealloc(block, layout) }
        }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        if !self.is_in_region(block) {
            // SAFETY: the system made this block.
            return unsafe { System.realloc(block, layout, size) };
        }
        if size <= layout.size().next_multiple_of(UNIT) {
            return block;
        }
        // SAFETY: the caller promises that the new layout is valid, and the new block is larger than the old.
        unsafe {
            let grown = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
            if !grown.is_null() {
                grown.copy_from_nonoverlapping(block, layout.size());
                self.dealloc(block, layout);
            }
            grown
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn classes_rise_with_the_size_and_leave_no_gap() {
        let classes = (1..=MAX_REGION / UNIT).map(|units| class_of(units * UNIT));
        assert!(classes.clone().zip(classes.skip(1)).all(|(one, next)| next == one || next == one + 1));
        assert_ne!(class_of(SMALL), class_of(SMALL + UNIT));
    }

    #[test]
    fn blocks_keep_their_content_and_alignment_as_others_come_and_go() {
        let churn = |seed: usize| {
            let mut state = seed;
            let mut below = |limit: usize| {
                state = state.wrapping_mul(1_103_515_245).wrapping_add(12_345) % (1 << 31);
                (state >> 8) % limit
            };
            let mut blocks: Vec<(u8, Vec<u8>)> = vec![(0, Vec::new()); 64];
            for turn in 0..4_000 {
                let limit = [40, 2 * SMALL, 2 * CHUNK, 2 * LARGE_ALLOCATION][below(13) / 4];
                let (size, (fill, block)) = (below(limit), &mut blocks[below(64)]);
                assert_eq!(*block, vec![*fill; block.len()]);
                if turn % 2 == 0 {
                    (*fill, *block) = (turn as u8, Vec::new());
                }
                block.resize(size, *fill);
                block.shrink_to_fit();
                assert!(vec![0u8; size % CHUNK].iter().all(|&byte| byte == 0));
            }
            blocks
        };
        crate::expect_whole_documents();
        let (own, other) = lockwright_lockfile::internal::parallel::join(|| churn(1), || churn(2));
        assert!(
            own.iter()
                .chain(&other)
                .any(|(_, block)| crate::ALLOCATOR.is_in_region(block.as_ptr().cast_mut()))
        );

        #[repr(align(64))]
        struct Line(#[expect(dead_code, reason = "it gives the size")] u8);
        assert!((0..9).map(|_| Box::new(Line(0))).all(|line| ptr::from_ref(&*line).addr() % 64 == 0));
        assert!(!crate::ALLOCATOR.is_in_region(Vec::with_capacity(MAX_REGION).as_mut_ptr()));
    }
}
