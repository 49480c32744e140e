//! The options that affect the result of a rebuild or a repair.

use crate::installation::dir::Dir;

pub(super) struct Options {
    pub(super) dir: Dir,
    /// `-u`: replace the subtrees that the `root_*` files define.
    pub(super) upgrade: bool,
    pub(super) dry_run: bool,
    /// `-v`: list every name in a report.
    pub(super) verbose: bool,
}
