//! Turns a lack of memory into a message and an exit code, where Rust would abort.
#![allow(unsafe_code, reason = "an allocator has no safe interface")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;
use std::sync::Mutex;

const MESSAGE: &[u8] =
    b"error: this needs more memory than there is; try fewer --knots, rows or --draws\n";
/// As for the other limits.
const BAD_INPUT: i32 = 2;

/// The system's allocator, which ends the run when it has nothing to give.
pub struct Explaining;

fn granted(block: *mut u8) -> *mut u8 {
    static FIRST: Mutex<()> = Mutex::new(());
    if block.is_null() {
        // Threads often run out together. Nothing here allocates.
        let _others_wait = FIRST.lock();
        _ = std::io::stderr().write_all(MESSAGE);
        std::process::exit(BAD_INPUT);
    }
    block
}

// SAFETY: each call goes to `System` unchanged, and none unwinds.
unsafe impl GlobalAlloc for Explaining {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}
