//! The frame allocator's counters.

use napi_derive::napi;

#[napi(object, object_from_js = false)]
pub struct FrameCounters {
    pub system_allocations: f64,
    pub system_frees: f64,
    pub cached_frames: f64,
    pub cached_bytes: f64,
}

#[napi(catch_unwind)]
pub fn frame_stats() -> FrameCounters {
    let stats = millrace_core::frame::stats();
    FrameCounters {
        system_allocations: stats.system_allocations as f64,
        system_frees: stats.system_frees as f64,
        cached_frames: stats.cached_frames as f64,
        cached_bytes: stats.cached_bytes as f64,
    }
}
