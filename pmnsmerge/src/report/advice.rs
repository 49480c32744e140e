//! Builds the shell commands that messages suggest to the user. The commands use absolute paths, so
//! that they work from any directory.

use std::path::Path;

use pmns_syntax::internal::shell_word;
use pmns_tree::Input;
use pmns_tree::internal::Errors;

use crate::report::damage::{Damage, is_written_by_hand};
use crate::store::dir_of;

/// Returns the absolute form of `path`, quoted as a single shell word.
pub fn word(path: &Path) -> String {
    shell_word(&std::path::absolute(path).unwrap_or_else(|_| path.into()))
}

/// Returns the command that runs pmnsrebuild on `dir` with `flags`.
pub fn rebuild(dir: &Path, flags: &str) -> String {
    format!("pmnsrebuild {flags} -C {}", word(dir))
}

/// Returns advice on how to repair the damaged namespace at `path`.
pub fn repair(path: &Path) -> String {
    if path.file_name().is_some_and(|name| name == "root") {
        format!("to repair the namespace, run: {}", rebuild(dir_of(path), "--repair"))
    } else {
        "to repair the namespace, copy it to DIR/root in a new directory DIR, and run: \
         pmnsrebuild --repair -o -C DIR"
            .to_owned()
    }
}

/// Returns advice that names a command to repair or fix the errors in `input`, or `None` if no
/// command can.
pub fn command_for(input: &Input<'_>) -> Option<String> {
    let file = input.unit.file();
    let path = file.name();
    let is_truncated_root = input.ends_inside_group() && path.ends_with("root");
    if (is_truncated_root && !is_written_by_hand(file.bytes())) || Damage::of(input).is_some() {
        return Some(repair(path));
    }
    let is_stream =
        ["<stdin>", "/dev/stdin", "/dev/fd", "/proc"].iter().any(|prefix| path.starts_with(prefix));
    if matches!(input.condition.errors, Errors::Fixable) && !is_stream {
        Some(format!("to fix the file, run: pmnscheck --fix {}", word(path)))
    } else {
        None
    }
}
