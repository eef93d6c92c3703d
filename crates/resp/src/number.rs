//! The grammar of the numbers that stand on a line.

/// An unsigned 64-bit length or count.
pub(crate) fn length(text: &[u8]) -> Option<u64> {
    if text.is_empty() {
        return None;
    }
    text.iter().try_fold(0u64, |value, &byte| {
        let digit = byte.is_ascii_digit().then(|| u64::from(byte - b'0'))?;
        value.checked_mul(10)?.checked_add(digit)
    })
}

pub(crate) fn integer(text: &[u8]) -> Option<i64> {
    let magnitude = length(unsigned(text))?;
    match text {
        [b'-', ..] => 0i64.checked_sub_unsigned(magnitude),
        _ => i64::try_from(magnitude).ok(),
    }
}

pub(crate) fn is_big_number(text: &[u8]) -> bool {
    after_digits(unsigned(text)).is_some_and(<[u8]>::is_empty)
}

pub(crate) fn double(text: &[u8]) -> Option<f64> {
    let magnitude = unsigned(text);
    // The standard parser checks the rest, but also takes `.5`, `5.` and `infinity`.
    match after_digits(magnitude) {
        Some([b'.', fraction @ ..]) if after_digits(fraction).is_none() => None,
        Some(_) => str::from_utf8(text).ok()?.parse().ok(),
        None if magnitude.eq_ignore_ascii_case(b"inf") => {
            Some(if text.starts_with(b"-") { f64::NEG_INFINITY } else { f64::INFINITY })
        }
        None => is_nan(magnitude).then_some(f64::NAN),
    }
}

/// Before 7.2, Redis sends whatever its C library prints: `nan`, `NAN` or `nan(0x8000)`.
fn is_nan(text: &[u8]) -> bool {
    let Some((word, rest)) = text.split_first_chunk::<3>() else { return false };
    word.eq_ignore_ascii_case(b"nan")
        && match rest {
            [] => true,
            [b'(', detail @ .., b')'] => {
                detail.iter().all(|&byte| byte.is_ascii_alphanumeric() || byte == b'_')
            }
            _ => false,
        }
}

fn unsigned(text: &[u8]) -> &[u8] {
    match text {
        [b'+' | b'-', rest @ ..] => rest,
        _ => text,
    }
}

/// What follows the leading digits, if there is at least one.
fn after_digits(text: &[u8]) -> Option<&[u8]> {
    let digits = text.iter().take_while(|byte| byte.is_ascii_digit()).count();
    (digits > 0).then(|| &text[digits..])
}
