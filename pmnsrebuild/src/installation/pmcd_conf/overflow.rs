//! Models pmcd's limit on long and continued lines in `pmcd.conf`.

/// The initial size of pmcd's line buffer, and the amount by which the buffer grows.
const STEP: usize = 200;
/// Maximum number of times that pmcd enlarges its line buffer while it reads one file.
const MAX_STEPS: usize = 10;

/// Returns the offset of the line at which pmcd gives up. Each continued line enlarges the buffer
/// once, however short the line is.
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
