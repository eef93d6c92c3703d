//! The `frames` and `queue` rows: `cargo bench -p millrace-core [-- row...]`.

#[cfg(not(loom))]
mod frames;
#[cfg(not(loom))]
mod queue;

#[cfg(not(loom))]
fn main() -> std::process::ExitCode {
    millrace_measure::run(&[frames::row(), queue::row()])
}

#[cfg(loom)]
fn main() {
    eprintln!("the benchmarks need a build without --cfg loom");
}
