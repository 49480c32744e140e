//! Resource limits for a single input, which is a file together with everything that it includes.
//!
//! The limits that do not come from PCP are far above what real files need.

/// Maximum number of bytes to read for one input, counting its includes and `#shell` output.
pub const MAX_INPUT_BYTES: usize = 256 << 20;

/// Maximum size in bytes of one input after macro expansion, counting its source map.
pub const MAX_EXPANDED_BYTES: usize = 256 << 20;

/// Maximum number of `#include` and `#shell` directives to follow for one input.
pub const MAX_INCLUDES: usize = 10_000;

/// Maximum nesting depth of `#include`, not counting the main file. This is PCP's limit.
pub const MAX_INCLUDE_DEPTH: usize = 4;

/// Maximum length in bytes of a line that PCP's loader accepts, not counting the newline.
pub const MAX_LINE_BYTES: usize = 254;

/// Maximum number of findings to show in one run. Further findings are only counted.
pub const MAX_FINDINGS: usize = 100;

/// Maximum number of characters to show of a source line in a snippet, or of a word quoted in a
/// message.
pub const SNIPPET_WIDTH: usize = 120;

/// A number of bytes that is enough to overflow a snippet, even if every character takes four
/// bytes.
pub(crate) const SNIPPET_BYTES: usize = 4 * (SNIPPET_WIDTH + 1);
