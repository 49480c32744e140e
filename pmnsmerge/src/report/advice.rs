//! The commands that messages tell users to run. Each names its files in full, so that it does
//! the same in whatever folder it is typed.

use std::path::Path;

use pmns_syntax::internal::shell_word;
use pmns_syntax::{Finding, Findings, Unit};

use crate::report::damage::{Damage, is_written_by_hand};
use crate::store::dir_of;

/// The absolute form of `path`, as one word of a command.
pub fn word(path: &Path) -> String {
    shell_word(&std::path::absolute(path).unwrap_or_else(|_| path.into()))
}

/// The command that runs pmnsrebuild on `folder`, with `flags`.
pub fn rebuild(dir: &Path, flags: &str) -> String {
    format!("pmnsrebuild {flags} -C {}", word(dir))
}

/// What to do about the damaged namespace at `path`.
pub fn repair(path: &Path) -> String {
    if path.file_name().is_some_and(|name| name == "root") {
        format!("to bring its names back, run: {}", rebuild(dir_of(path), "--repair"))
    } else {
        "to bring its names back, copy it to `root` in a new FOLDER, and run: \
         pmnsrebuild --repair -o -C FOLDER"
            .to_owned()
    }
}

/// The command that corrects the `findings` of `unit`, if there is one.
pub fn command_for(unit: &Unit, findings: &Findings) -> Option<String> {
    let file = unit.file();
    let path = file.name();
    let is_cut = unit.cut_line().is_some() && path.ends_with("root");
    if (is_cut && !is_written_by_hand(file.bytes())) || Damage::of(unit, findings).is_some() {
        return Some(repair(path));
    }
    let is_mended = |it: &Finding| it.has_safe_fix() && it.span.file().name() == path;
    let is_mendable = findings.has_errors() && findings.errors().all(is_mended);
    let is_stream =
        ["<stdin>", "/dev/stdin", "/dev/fd", "/proc"].iter().any(|it| path.starts_with(it));
    (is_mendable && !is_stream).then(|| format!("to mend it, run: pmnscheck --fix {}", word(path)))
}
