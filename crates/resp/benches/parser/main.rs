//! The `parser` row: a stream of replies, parsed and then walked value by value.
//!
//! Each contender has the whole stream at once, which is the peers' best case: `redis-protocol`
//! starts a reply again when it is cut short. The peers build a tree for each reply, where millrace
//! writes a tape, and only millrace reads the bytes of a string, to mark it as ASCII.
//!
//! `parser-shapes` takes the mix apart, to show where the ratio comes from and where it is lost.
//! The floor and the goal are set for the mix alone.

mod contenders;
mod digest;
#[path = "../../tests/parser/serializer.rs"]
mod serializer;
mod workload;

use std::hint::black_box;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use contenders::{Bytes2, Bytes3, Contender, Millrace, Range2, Range3, Redis};
use digest::Digest;
use millrace_measure::{Case, Row, Sample, run, time};
use workload::{Protocol, Shape, Stream};

const TURN: Duration = Duration::from_millis(40);

fn turn<C: Contender>(shape: Shape, protocol: Protocol) -> Sample {
    let Stream { wire, replies, expected } = Stream::new(shape, protocol);
    let mut contender = C::default();

    let mut thorough = Digest::<true>::default();
    contender.read(&wire, &mut thorough);
    assert_eq!(thorough, expected);

    let mut pass = || {
        let mut digest = Digest::<false>::default();
        contender.read(black_box(&wire), &mut digest);
        assert_eq!(digest.totals, expected.totals);
    };
    let trial = Instant::now();
    pass();
    let passes = TURN.div_duration_f64(trial.elapsed()).ceil().min(1e5) as u64;
    time(passes * replies, || (0..passes).for_each(|_| pass()))
}

fn case(name: &str, shape: Shape, protocol: Protocol) -> Case {
    let case = Case::new(name, "millrace", move || turn::<Millrace>(shape, protocol))
        .peer("redis", move || turn::<Redis>(shape, protocol));
    match protocol {
        Protocol::Resp2 => case
            .peer("redis-protocol range", move || turn::<Range2>(shape, protocol))
            .peer("redis-protocol bytes", move || turn::<Bytes2>(shape, protocol)),
        Protocol::Resp3 => case
            .peer("redis-protocol range", move || turn::<Range3>(shape, protocol))
            .peer("redis-protocol bytes", move || turn::<Bytes3>(shape, protocol)),
    }
}

fn main() -> ExitCode {
    use Protocol::{Resp2, Resp3};
    let row = |name, cases| Row { name, unit: "reply", floor: 2.0, goal: 5.0, cases };
    let mixed = vec![
        case("mixed replies, RESP3", Shape::Mixed, Resp3),
        case("mixed replies, RESP2", Shape::Mixed, Resp2),
    ];
    // Where both protocols use the same bytes, the peer's leaner RESP2 decoder reads them.
    let shapes = vec![
        case("+OK", Shape::Ok, Resp2),
        case("32 B strings", Shape::Text(32), Resp2),
        case("arrays of 1000 short strings", Shape::List(1000), Resp2),
        case("maps of 100 fields", Shape::Hash(100), Resp3),
        case("64 KiB strings", Shape::Text(64 * 1024), Resp2),
    ];
    run(&[row("parser", mixed), row("parser-shapes", shapes)])
}
