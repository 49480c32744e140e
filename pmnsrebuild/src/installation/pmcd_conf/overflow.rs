//! The limit on the lines of `pmcd.conf`.

/// pmcd reads into one buffer of this size, and enlarges it by as much.
const STEP: usize = 200;
/// It does so no more often for a whole file.
const MAX_STEPS: usize = 10;

/// The start of the line at which pmcd gives up. Each backslash before a newline costs it a step,
/// however short the line is.
pub(super) fn first(bytes: &[u8]) -> Option<usize> {
    let (mut steps, mut start, mut is_continuation) = (0, 0, false);
    for line in bytes.split_inclusive(|&byte| byte == b'\n') {
        let room = if is_continuation { STEP + 1 } else { STEP * (steps + 1) - 1 };
        is_continuation = line.ends_with(b"\\\n");
        steps += line.len().saturating_sub(room).div_ceil(STEP) + usize::from(is_continuation);
        if steps > MAX_STEPS {
            return Some(start);
        }
        start += line.len();
    }
    None
}
