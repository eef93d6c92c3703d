//! The harness of the Rust benchmarks: a dev-dependency of `harness = false` bench targets.
//!
//! A [`Row`] has a floor and a goal, and holds cases. A [`Case`] is one piece of work, done by
//! millrace and by its peers. The contenders take turns for several rounds, and every turn is a
//! new process (the bench binary, re-executed) that runs its contender once to warm up and once
//! for the record. The report gives each median with its spread, and the ratio to the best peer.
//!
//! A contender checks its own results and panics on a wrong one, which fails the whole run. It
//! also builds its own input, since every process executes `main` up to [`run`].
//!
//! ```no_run
//! use millrace_measure::{Case, Row, Sample, run, time};
//! use std::hint::black_box;
//!
//! fn sum(add_up: fn(u64) -> u64) -> Sample {
//!     time(1_000_000, || assert_eq!(add_up(black_box(1_000_000)), 499_999_500_000))
//! }
//!
//! fn main() -> std::process::ExitCode {
//!     let case = Case::new("a million", "millrace", || sum(|n| n * (n - 1) / 2))
//!         .peer("a loop", || sum(|n| (0..n).map(black_box).sum()));
//!     run(&[Row { name: "sum", unit: "number", floor: 2.0, goal: 5.0, cases: vec![case] }])
//! }
//! ```
//!
//! `cargo bench -- frames queue` runs only the rows named.

mod report;

use report::Summary;
use std::env;
use std::process::{Command, ExitCode, Stdio};
use std::time::Instant;

const ROUNDS: usize = 7;

/// Tells a re-executed binary which contender to be.
const TURN_VARIABLE: &str = "MILLRACE_MEASURE_TURN";

/// One target. Its floor and goal are ratios to the best peer, and apply to each case.
pub struct Row {
    pub name: &'static str,
    /// What one operation is, as in "ns a frame".
    pub unit: &'static str,
    pub floor: f64,
    pub goal: f64,
    pub cases: Vec<Case>,
}

/// One piece of work and those who do it.
pub struct Case {
    name: String,
    /// millrace first, then its peers.
    contenders: Vec<Contender>,
}

struct Contender {
    name: &'static str,
    work: Box<dyn Fn() -> Sample>,
}

impl Case {
    /// A case with millrace's own contender, reported as `ours`.
    pub fn new(
        name: impl Into<String>,
        ours: &'static str,
        work: impl Fn() -> Sample + 'static,
    ) -> Self {
        Self { name: name.into(), contenders: vec![Contender { name: ours, work: Box::new(work) }] }
    }

    /// Adds a peer that does the same work.
    pub fn peer(mut self, name: &'static str, work: impl Fn() -> Sample + 'static) -> Self {
        self.contenders.push(Contender { name, work: Box::new(work) });
        self
    }
}

/// The outcome of one timed run.
pub struct Sample {
    nanos_per_operation: f64,
}

/// Times `work`, which performs `operations` operations. A tenth of a second or so is enough.
pub fn time(operations: u64, work: impl FnOnce()) -> Sample {
    let start = Instant::now();
    work();
    Sample { nanos_per_operation: start.elapsed().as_nanos() as f64 / operations as f64 }
}

/// Measures and reports `rows`. A contender that fails is an error; a missed floor is only
/// reported, since it depends on the machine.
pub fn run(rows: &[Row]) -> ExitCode {
    let outcome = match env::var(TURN_VARIABLE) {
        Ok(turn) => take_turn(rows, &turn),
        Err(_) => direct(rows),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(message) => {
            eprintln!("{message}");
            ExitCode::FAILURE
        }
    }
}

fn turn_name(row: &Row, case: &Case, contender: &Contender) -> String {
    format!("{}/{}/{}", row.name, case.name, contender.name)
}

fn take_turn(rows: &[Row], turn: &str) -> Result<(), String> {
    let contender = rows
        .iter()
        .flat_map(|row| row.cases.iter().map(move |case| (row, case)))
        .find_map(|(row, case)| case.contenders.iter().find(|c| turn_name(row, case, c) == turn))
        .ok_or_else(|| format!("there is no contender {turn}"))?;
    let _warm_up = (contender.work)();
    println!("{}", (contender.work)().nanos_per_operation);
    Ok(())
}

fn direct(rows: &[Row]) -> Result<(), String> {
    // Cargo adds flags of its own, such as `--bench`.
    let wanted: Vec<String> = env::args().skip(1).filter(|arg| !arg.starts_with('-')).collect();
    for row in rows {
        if wanted.is_empty() || wanted.iter().any(|name| name == row.name) {
            println!("{}", report::heading(row, ROUNDS));
            for case in &row.cases {
                println!("{}", report::case(row, &case.name, &measure(row, case)?));
            }
        }
    }
    Ok(())
}

fn measure(row: &Row, case: &Case) -> Result<Vec<Summary>, String> {
    let count = case.contenders.len();
    let mut samples = vec![Vec::new(); count];
    for round in 0..ROUNDS {
        // The order rotates, so that nobody always runs first.
        for index in (0..count).map(|place| (place + round) % count) {
            samples[index].push(spawn_turn(&turn_name(row, case, &case.contenders[index]))?);
        }
    }
    Ok(case.contenders.iter().zip(samples).map(|(c, nanos)| Summary::new(c.name, nanos)).collect())
}

fn spawn_turn(turn: &str) -> Result<f64, String> {
    let output = env::current_exe()
        .and_then(|exe| {
            Command::new(exe).env(TURN_VARIABLE, turn).stderr(Stdio::inherit()).output()
        })
        .map_err(|error| format!("{turn} did not start: {error}"))?;
    if !output.status.success() {
        return Err(format!("{turn} failed: {}", output.status));
    }
    let text = String::from_utf8_lossy(&output.stdout);
    let figure = text.lines().last().and_then(|line| line.parse().ok());
    figure.ok_or_else(|| format!("{turn} printed no figure"))
}
