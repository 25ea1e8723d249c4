//! Turns a lack of memory into a message and an exit code, where Rust would abort.
#![allow(unsafe_code, reason = "an allocator has no safe interface")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

const MESSAGE: &[u8] =
    b"error: this needs more memory than there is; try fewer --knots, rows or --draws\n";
/// As for the other limits.
const BAD_INPUT: i32 = 2;

/// The system's allocator, which ends the run when it has nothing to give.
pub struct Explaining;

fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() { give_up() } else { block }
}

/// Nothing here may allocate, which on some systems rules out every lock, and so `std::io::stderr`
/// and `std::process::exit`.
#[cold]
fn give_up() -> ! {
    const STANDARD_ERROR: libc::c_int = 2;
    static IS_ENDING: AtomicBool = AtomicBool::new(false);
    // Threads often run out together. The first speaks, and the others wait for the end.
    while IS_ENDING.swap(true, Ordering::Relaxed) {
        std::thread::sleep(Duration::from_secs(1));
    }
    // SAFETY: the pointer and the length are those of a constant.
    unsafe {
        libc::write(STANDARD_ERROR, MESSAGE.as_ptr().cast(), MESSAGE.len() as _);
        libc::_exit(BAD_INPUT)
    }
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
