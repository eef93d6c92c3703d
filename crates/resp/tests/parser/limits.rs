//! What a peer cannot make the caller hold.

use millrace_resp::{ErrorKind, Limits};

use crate::feed::{Buffer, Outcome, every_way, feed, followed, whole};

const TOO_LARGE: &str = "reply exceeds the size limit";
const TOO_DEEP: &str = "reply exceeds the nesting limit";
const UNLIMITED: Limits = Limits { max_reply_size: u64::MAX, max_depth: u32::MAX };

fn size(max_reply_size: u64) -> Limits {
    Limits { max_reply_size, ..Limits::default() }
}

fn verdict(outcome: Outcome) -> Option<String> {
    outcome.error.inspect(|error| assert_eq!(error.kind(), ErrorKind::Limit)).map(|e| e.to_string())
}

#[track_caller]
fn accepted(wire: &str, limits: Limits) {
    assert_eq!(every_way(wire.as_bytes(), limits).error, None, "{wire:?}");
}

#[track_caller]
fn refused(wire: &str, limits: Limits, message: &str) {
    for bytes in [wire.as_bytes(), &followed(wire.as_bytes())] {
        assert_eq!(verdict(every_way(bytes, limits)).as_deref(), Some(message), "{wire:?}");
    }
}

#[test]
fn the_defaults() {
    assert_eq!(Limits::default(), Limits { max_reply_size: 1 << 30, max_depth: 128 });
}

#[test]
fn a_length_or_count_that_cannot_fit_is_refused_at_its_header() {
    for (fits, too_large) in [
        ("$93\r\n", "$94\r\n"),
        ("!93\r\n", "!94\r\n"),
        ("=93\r\n", "=94\r\n"),
        ("$?\r\n;89\r\n", "$?\r\n;90\r\n"),
        ("*1\r\n$89\r\n", "*1\r\n$90\r\n"),
        ("*31\r\n", "*32\r\n"),
        (">31\r\n", ">32\r\n"),
        ("%15\r\n", "%16\r\n"),
        ("|15\r\n", "|16\r\n"),
    ] {
        accepted(fits, size(100));
        refused(too_large, size(100), TOO_LARGE);
    }
    for type_byte in "$*%".chars() {
        refused(&format!("{type_byte}{}\r\n", u64::MAX), Limits::default(), TOO_LARGE);
    }
}

#[test]
fn what_the_tape_cannot_express_is_refused_whatever_the_limit() {
    accepted("*2147483647\r\n", UNLIMITED);
    refused("*2147483648\r\n", UNLIMITED, "aggregate has more than 2147483647 values");
    refused("%1073741824\r\n", UNLIMITED, "aggregate has more than 2147483647 values");
    accepted("$2147483632\r\n", UNLIMITED);
    refused("$2147483633\r\n", UNLIMITED, "string does not fit in 2 GiB of input");
}

#[test]
fn nothing_goes_on_for_ever() {
    for (opening, repeated) in [
        ("+", "x"),
        ("-", "x"),
        ("(", "1"),
        ("*?\r\n", ":1\r\n"),
        ("$?\r\n", ";1\r\nx\r\n"),
        ("", "|0\r\n"),
        ("*1\r\n", ">0\r\n"),
    ] {
        refused(&format!("{opening}{}", repeated.repeat(100)), size(100), TOO_LARGE);
    }
}

#[test]
fn each_reply_and_push_has_the_whole_limit() {
    for reply in ["+0123456789012345678901234567\r\n", ">1\r\n$20\r\n01234567890123456789\r\n"] {
        accepted(&reply.repeat(8), size(31));
        refused(&reply.repeat(8), size(30), TOO_LARGE);
    }
    accepted("", size(0));
    refused("_", size(0), TOO_LARGE);
}

#[test]
fn nesting() {
    let limits = Limits { max_depth: 3, ..Limits::default() };
    for opening in ["*1\r\n", "~1\r\n", "%1\r\n", ">1\r\n", "|1\r\n", "*?\r\n", "%?\r\n"] {
        let open = opening.repeat(3);
        accepted(&format!("{open}$?\r\n;0\r\n"), limits);
        refused(&format!("{open}{opening}"), limits, TOO_DEEP);
        refused(&format!("{open}*0\r\n"), limits, TOO_DEEP);
    }
}

#[test]
fn depth_costs_no_stack() {
    let wire = "*1\r\n".repeat(500_000) + "_\r\n";
    let outcome = whole(wire.as_bytes(), UNLIMITED);
    assert_eq!((outcome.error, outcome.tokens.len()), (None, 500_001));
}

#[test]
fn number_lines_are_bounded_without_waiting_for_their_end() {
    let bounds = ":$!=*~%>|".chars().map(|byte| (byte, 20)).chain([(',', 5120), ('(', 65536)]);
    for (type_byte, longest) in bounds {
        let parse = |wire: String| feed(wire.as_bytes().chunks(7), UNLIMITED, 1, Buffer::Stays);
        let digits = "0".repeat(longest - 1) + "4";
        assert_eq!(parse(format!("{type_byte}{digits}\r\n")).error, None);
        let refusal = verdict(parse(format!("{type_byte}{digits}0")));
        assert_eq!(refusal.as_deref(), Some("number line is too long"));
    }
}
