//! Writes the fixed files to disk.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::{fs, io};

use pmns_syntax::internal::counted;
use pmns_syntax::limits::MAX_INPUT_BYTES;
use pmns_syntax::text;
use pmnsmerge::internal::{Storage, cli, with_signals_blocked};
use pmnsmerge::{Attributes, Error, Lock, Replacement, Reporter};

use super::overlay::{Draft, Overlay};
use super::writable::STDIN;
use crate::notice::Notice;

/// The result of writing the drafts.
#[derive(Debug, Default)]
pub(crate) struct Written {
    pub(crate) fixed: usize,
    pub(crate) notices: Vec<Notice>,
    pub(super) unwritten: Vec<Unwritten>,
}

/// A fixed file that could not be written.
#[derive(Debug)]
pub(super) struct Unwritten {
    pub(super) target: PathBuf,
    pub(super) error: Error,
}

/// Replaces each file that has fixes. A failure to write one file does not stop the others from
/// being written.
pub(super) fn write_all(overlay: &Overlay, reporter: &mut Reporter) -> Written {
    let mut written = Written::default();
    for (target, draft) in overlay.drafts().iter() {
        if draft.original.as_ref() == Some(&draft.bytes) {
            continue;
        }
        let is_stdin = target == Path::new(STDIN);
        let result = if is_stdin { Ok(()) } else { write(target, draft, &*overlay.disk, reporter) };
        if let Err(error) = result {
            written.unwritten.push(Unwritten { target: target.clone(), error });
            continue;
        }
        let count = draft.fixed.values().sum();
        let counts_by_rule: Vec<_> =
            draft.fixed.iter().map(|(rule, count)| format!("{count} {rule}")).collect();
        written.fixed += count;
        written.notices.push(Notice::Note(format!(
            "fixed {} in \"{}\": {}",
            counted(count, "finding"),
            text::path(&draft.name),
            counts_by_rule.join(", ")
        )));
    }
    written
}

pub(super) fn changed_since_read_error(draft: &Draft) -> Error {
    Error::file("fix", &draft.name)(io::Error::other("it has changed since it was read"))
}

fn write(
    target: &Path,
    draft: &Draft,
    disk: &dyn Storage,
    reporter: &mut Reporter,
) -> Result<(), Error> {
    let _lock = Lock::acquire_or_warn(target, reporter)?;
    let old_metadata = fs::metadata(target).map_err(Error::file("read", &draft.name))?;
    // A replacement would leave signals blocked until the process exits. There is more to do after
    // this file, so restore the signal mask afterwards.
    with_signals_blocked(|| {
        let write = |out: &mut dyn io::Write| out.write_all(&draft.bytes);
        let staged =
            Replacement::stage_non_pmns(target, Attributes::Like(target), reporter, write)?;
        // Editors do not take the lock, so check for a concurrent change as late as possible.
        let current =
            disk.read(target, MAX_INPUT_BYTES).map_err(Error::file("read", &draft.name))?;
        if draft.original.as_ref() != Some(&current) {
            return Err(changed_since_read_error(draft));
        }
        staged.commit(reporter)
    })?;
    let name = text::path(&draft.name);
    if old_metadata.nlink() > 1 {
        let others =
            counted(usize::try_from(old_metadata.nlink() - 1).unwrap_or(usize::MAX), "other link");
        reporter.warning(format_args!(
            "\"{name}\" was a hard link; the old text remains in its {others}"
        ));
    }
    if old_metadata.permissions().readonly() {
        reporter.warning(format_args!("\"{name}\" is read-only, but was replaced anyway"));
    }
    Ok(())
}

/// Copies standard input to standard output, with any fixes applied.
pub(super) fn print_fixed_stdin(overlay: &Overlay) -> Result<(), Error> {
    let bytes =
        overlay.read(Path::new(STDIN), MAX_INPUT_BYTES).map_err(Error::file("read", STDIN))?;
    if bytes.len() > MAX_INPUT_BYTES {
        return Err(Error::file("print", STDIN)(io::Error::other("it is too large")));
    }
    cli::print(|out| out.write_all(&bytes))
}
