//! What one input may cost. Each limit of ours lies far above real use.

/// Bytes read for one input, its includes and `#shell` output counted in.
pub const MAX_INPUT_BYTES: usize = 256 << 20;

/// Bytes that one input may fill after macro expansion, its source map counted in.
pub const MAX_EXPANDED_BYTES: usize = 256 << 20;

/// `#include` and `#shell` lines followed for one input.
pub const MAX_INCLUDES: usize = 10_000;

/// Levels of `#include` below the named file. This is PCP's limit.
pub const MAX_INCLUDE_DEPTH: usize = 4;

/// Bytes on a line, less its newline, that PCP's loader takes.
pub const MAX_LINE_BYTES: usize = 254;

/// Findings shown in one run. The rest are only counted.
pub const MAX_FINDINGS: usize = 100;

/// Columns of a source line shown in a snippet, and of a user's word quoted in a message.
pub const SNIPPET_WIDTH: usize = 120;

/// Bytes that more than fill a snippet, even with characters of four bytes.
pub(crate) const SNIPPET_BYTES: usize = 4 * (SNIPPET_WIDTH + 1);
