//! Verifies fixes by comparing the files before and after. No other module decides whether a fixed
//! text is safe to write.
//!
//! A file must really be the kind of file that it was checked as. A help source must keep its text.
//! A namespace must keep its names and PMIDs, whether each macro that it tests is defined or not.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pmns_syntax::rules::OPEN_AT_END;
use pmns_syntax::text::quoted;
use pmns_syntax::{Rule, Severity, SourceFile, Unit};
use pmns_tree::rules::{DUPLICATE_NAME, MISSING_ROOT};
use pmns_tree::{Accept, Change, Input, Pmid, build};
use pmnsmerge::Loader;
use pmnsmerge::internal::Storage;

use super::overlay::{Draft, Overlay};
use super::writable::Writable;
use crate::check::Report;
use crate::pmda::c;
use crate::source::recognise::Likeness;
use crate::source::{Source, recognise};
use crate::subject::Inputs;

/// Maximum number of macros to toggle individually. Further macros are still tested both defined
/// and undefined, but only by toggling all macros at once.
const MAX_SINGLE_MACROS: usize = 16;

/// The files whose fixes must be discarded, as a map from real path to reason.
pub(super) type Refusals = BTreeMap<PathBuf, String>;

/// Returns the fixed files that fail verification. `inputs` and `reports` must come from checking
/// the fixed text in `overlay`.
pub(super) fn refusals(
    inputs: &Inputs,
    reports: &[Report<'_>],
    overlay: &Arc<Overlay>,
    writable: &Writable,
) -> Refusals {
    let fixed: HashSet<_> = overlay.drafts().keys().cloned().collect();
    if fixed.is_empty() {
        return Refusals::new();
    }
    let target =
        |file: &SourceFile| writable.target(file.name()).filter(|path| fixed.contains(path));
    let subjects = || inputs.jobs.iter().map(|job| &job.subject);
    let help: HashSet<_> = subjects()
        .flat_map(|subject| subject.help())
        .filter_map(|help| target(&help.file))
        .collect();
    let errors = reports.iter().flat_map(|report| report.findings.errors());
    let files_with_errors: HashSet<_> = errors.map(|error| error.span.file().name()).collect();

    let errors = reports.iter().flat_map(|report| report.findings.errors());
    let files_without_root = errors.filter(|error| error.rule == MISSING_ROOT);
    let files_without_root: HashSet<_> =
        files_without_root.map(|error| error.span.file().name()).collect();

    let mut refusals = Refusals::new();
    for (path, draft) in overlay.drafts().iter() {
        let reason = if help.contains(path) {
            reason_to_refuse_help(draft)
        } else if files_without_root.contains(draft.name.as_path()) {
            Some("it has no `root` group")
        } else {
            reason_to_refuse_namespace(draft, &files_with_errors)
        };
        if let Some(reason) = reason {
            refusals.insert(path.clone(), reason.to_owned());
        }
    }
    // Compare metric names only after all files of the wrong kind have been reverted.
    if !refusals.is_empty() {
        return refusals;
    }
    for source in subjects().flat_map(|subject| subject.sources()) {
        let mut files = source.unit.files().iter();
        if !files.any(|file| target(file).is_some() || !tested_macros(file).is_empty()) {
            continue;
        }
        let comparison = Comparison { source, before: overlay.before(), after: overlay.clone() };
        if let Err(Difference { cause, files }) = comparison.run(&|file| target(file)) {
            refusals.extend(files.into_iter().map(|path| (path, cause.clone())));
        }
    }
    refusals
}

/// Returns the reason why `draft` must not be written as a help source, if there is one.
fn reason_to_refuse_help(draft: &Draft) -> Option<&'static str> {
    let original = draft.original.as_ref()?;
    if !recognise::is_help(original) && !recognise::is_help(&draft.bytes) {
        return Some("it does not look like a help source");
    }
    if normalize_help(original) != normalize_help(&draft.bytes) {
        return Some("the fixes would change the help text");
    }
    None
}

/// Returns the help text without whitespace, except for a newline before each entry and comment.
fn normalize_help(bytes: &[u8]) -> String {
    let file = SourceFile::prose("", bytes.to_vec());
    let mut normalized = String::new();
    for line in String::from_utf8_lossy(file.bytes()).split('\n') {
        if line.starts_with(['@', '#']) {
            normalized.push('\n');
        }
        // Lossy decoding has turned each Latin-1 no-break space into a replacement character.
        normalized.extend(
            line.chars().filter(|&c| !c.is_whitespace() && c != char::REPLACEMENT_CHARACTER),
        );
    }
    normalized
}

/// Returns the reason why `draft` must not be written as a namespace file, if there is one.
///
/// An included file may contain no metrics at all, so a file with no remaining errors need not look
/// like a namespace.
fn reason_to_refuse_namespace(
    draft: &Draft,
    files_with_errors: &HashSet<&Path>,
) -> Option<&'static str> {
    let original = SourceFile::new("", draft.original.clone()?);
    if recognise::is_program(original.bytes()) {
        return Some("it is a program, not a namespace");
    }
    let count_directives = |text: &[u8]| {
        text.split(|&byte| byte == b'\n')
            .filter(|line| line.trim_ascii_start().starts_with(b"#"))
            .count()
    };
    if c::is_source(&draft.name)
        && count_directives(&draft.bytes) < count_directives(original.bytes())
    {
        return Some("it is also C source, where `#` starts a directive and not a comment");
    }
    let is_namespace_file = !files_with_errors.contains(draft.name.as_path())
        || Likeness::of(original.bytes()).is_namespace()
        || Likeness::of(&draft.bytes).is_all_entries();
    if is_namespace_file { None } else { Some("it does not look like a namespace") }
}

struct Comparison<'s> {
    source: &'s Source,
    before: Arc<dyn Storage>,
    after: Arc<dyn Storage>,
}

struct Difference {
    cause: String,
    /// The fixed files that may have caused the difference.
    files: BTreeSet<PathBuf>,
}

impl Comparison<'_> {
    /// Compares the namespace before and after the fixes, for each setting of the macros. `target`
    /// returns the real path of a file, or `None` if the file has no fixes.
    fn run(&self, target: &dyn Fn(&SourceFile) -> Option<PathBuf>) -> Result<(), Difference> {
        let mut macros = BTreeSet::new();
        let mut pending = vec![Vec::new()];
        while let Some(toggled) = pending.pop() {
            let load = |storage| self.load(storage, &toggled, |file| file);
            let (Some(before), Some(after)) = (load(&self.before), load(&self.after)) else {
                continue;
            };
            let all_files = || before.files().iter().chain(after.files());
            let files: BTreeSet<_> = all_files().filter_map(|file| target(file)).collect();
            let difference =
                if files.is_empty() { None } else { self.difference(&before, &after, &toggled) };
            if let Some(cause) = difference {
                let setting = toggled
                    .first()
                    .map(|name| format!(" with a different setting of the macro {}", quoted(name)));
                return Err(Difference { cause: cause + &setting.unwrap_or_default(), files });
            }
            // Toggling a macro may include another file, which may test more macros.
            let old_count = macros.len();
            for name in all_files().flat_map(|file| tested_macros(file)) {
                if macros.insert(name.clone()) && macros.len() <= MAX_SINGLE_MACROS {
                    pending.push(vec![name]);
                }
            }
            if macros.len() > old_count.max(1) {
                pending.push(macros.iter().cloned().collect());
            }
        }
        Ok(())
    }

    fn load(
        &self,
        storage: &Arc<dyn Storage>,
        toggled: &[String],
        filter: fn(SourceFile) -> SourceFile,
    ) -> Option<Unit> {
        let mut loader: Loader = self.source.origin.loader_for(Arc::clone(storage));
        loader.build_findings_up_to(1);
        toggled.iter().for_each(|name| loader.toggle(name));
        loader.load_through(Path::new(&self.source.origin.path), filter).ok()
    }

    fn difference(&self, before: &Unit, after: &Unit, toggled: &[String]) -> Option<String> {
        let (old, new) = (self.build_namespace(before), self.build_namespace(after));
        let was_valid = !old.findings.has_errors();
        if was_valid && new.findings.has_errors() {
            return Some("the fixes would introduce an error".to_owned());
        }
        // Added names are acceptable if the original had errors, because an error may have hidden
        // them.
        let mut changes = old.namespace.diff(&new.namespace).into_iter();
        if let Some(change) =
            changes.find(|change| was_valid || !matches!(change, Change::Added(_)))
        {
            return Some(describe_change(&change));
        }
        // PCP ignores a last line that has no newline, so also compare with what PCP would load.
        if before.files().iter().all(|file| file.bytes().ends_with(b"\n")) {
            return None;
        }
        let unit_as_pcp_reads = self.load(&self.before, toggled, without_unterminated_line)?;
        let loaded = self.build_namespace(&unit_as_pcp_reads);
        // PCP only checks for duplicate names when it reaches the group's closing `}`.
        let is_rejected_by_pcp = |rule: Rule| {
            rule.severity() != Severity::Warning && ![OPEN_AT_END, DUPLICATE_NAME].contains(&rule)
        };
        if loaded.findings.count(is_rejected_by_pcp) > 0 || loaded.namespace.count() == 0 {
            return None;
        }
        if new.findings.has_errors() {
            return Some(
                "PCP skips the last line now, and would refuse the file after reading that line"
                    .to_owned(),
            );
        }
        loaded.namespace.diff(&new.namespace).first().map(describe_change)
    }

    /// Builds the namespace of `unit`. An undefined domain symbol gets a number hashed from its
    /// name, which is enough to detect a change.
    fn build_namespace<'u>(&self, unit: &'u Unit) -> Input<'u> {
        let hash = |symbol: &str| {
            symbol.bytes().fold(0, |sum, byte| (sum * 31 + u32::from(byte)) % Pmid::MAX_DOMAIN)
        };
        let number =
            |symbol: &str| Some(self.source.symbols.number(symbol).unwrap_or_else(|| hash(symbol)));
        build(unit, Accept::SymbolicDomains(&number))
    }
}

fn describe_change(change: &Change<'_>) -> String {
    match change {
        Change::Added(metric) => format!("the fixes would add {}", quoted(&metric.name)),
        Change::Removed(metric) => format!("the fixes would remove {}", quoted(&metric.name)),
        Change::Renumbered { old, .. } => format!("the fixes would renumber {}", quoted(&old.name)),
        _ => "the fixes would change a name".to_owned(),
    }
}

/// Returns `file` as PCP reads it, without an unterminated last line. A file that needed decoding
/// is returned unchanged, because PCP rejects such a file.
fn without_unterminated_line(file: SourceFile) -> SourceFile {
    let end = memchr::memrchr(b'\n', file.bytes()).map_or(0, |newline| newline + 1);
    match file.undecoded_shift() {
        Some(0) => SourceFile::new(file.name(), file.bytes()[..end].to_vec()),
        _ => file,
    }
}

/// Returns the word after each `ifdef` and `ifndef` anywhere in `file`, even outside a directive.
fn tested_macros(file: &SourceFile) -> Vec<String> {
    let text = file.bytes();
    let after = |keyword: &'static str| {
        memchr::memmem::find_iter(text, keyword).map(move |at| at + keyword.len())
    };
    let name_at = |start: usize| {
        let rest = text[start..].trim_ascii_start();
        let length =
            rest.iter().take_while(|byte| byte.is_ascii_alphanumeric() || **byte == b'_').count();
        String::from_utf8_lossy(&rest[..length]).into_owned()
    };
    // `__STDPMID` is the include guard of `stdpmid`, not a setting that users choose.
    after("ifdef")
        .chain(after("ifndef"))
        .map(name_at)
        .filter(|name| !name.is_empty() && name != "__STDPMID")
        .collect()
}
