//! Compares the files before and after their fixes. This alone decides which may be written.
//!
//! A file must be of the kind that it was taken for. A help source must keep its text. Each
//! namespace must keep its names and PMIDs, with each macro that it tests set and unset.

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

/// So many macros are tried one at a time. Each of any more is still tried both set and unset.
const MAX_SINGLE_MACROS: usize = 16;

/// The real path of each mended file that must stay as it was, and why.
pub(super) type Refusals = BTreeMap<PathBuf, String>;

/// `survey` and `reports` are of the files as `overlay` has mended them.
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
    let target = |file: &SourceFile| writable.target(file.name()).filter(|it| fixed.contains(it));
    let subjects = || inputs.jobs.iter().map(|job| &job.subject);
    let help: HashSet<_> =
        subjects().flat_map(|it| it.help()).filter_map(|it| target(&it.file)).collect();
    let errors = reports.iter().flat_map(|report| report.findings.errors());
    let faulty: HashSet<_> = errors.map(|error| error.span.file().name()).collect();

    let errors = reports.iter().flat_map(|report| report.findings.errors());
    let rootless = errors.filter(|error| error.rule == MISSING_ROOT);
    let rootless: HashSet<_> = rootless.map(|error| error.span.file().name()).collect();

    let mut refusals = Refusals::new();
    for (path, draft) in overlay.drafts().iter() {
        let fault = match help.contains(path) {
            true => fault_of_help(draft),
            false if rootless.contains(draft.name.as_path()) => Some("it has no `root` group"),
            false => fault_of_namespace(draft, faulty.contains(draft.name.as_path())),
        };
        refusals.extend(fault.map(|fault| (path.clone(), fault.to_owned())));
    }
    // The names are compared once no file of another kind is among those that are mended.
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

fn fault_of_help(draft: &Draft) -> Option<&'static str> {
    let original = draft.original.as_ref()?;
    if !recognise::is_help(original) && !recognise::is_help(&draft.bytes) {
        return Some("it does not read as a help source");
    }
    (essence_of_help(original) != essence_of_help(&draft.bytes)).then_some("its text would change")
}

/// The text less white space, with a newline where an entry or a remark starts.
fn essence_of_help(bytes: &[u8]) -> String {
    let file = SourceFile::prose("", bytes.to_vec());
    let mut essence = String::new();
    for line in String::from_utf8_lossy(file.bytes()).split('\n') {
        essence.extend(line.starts_with(['@', '#']).then_some('\n'));
        // A no-break space in Latin-1 has become a replacement character.
        essence.extend(
            line.chars().filter(|&c| !c.is_whitespace() && c != char::REPLACEMENT_CHARACTER),
        );
    }
    essence
}

/// A file that is included may hold no metric at all, so it passes if it has no error left.
fn fault_of_namespace(draft: &Draft, has_errors: bool) -> Option<&'static str> {
    let original = SourceFile::new("", draft.original.clone()?);
    if recognise::is_program(original.bytes()) {
        return Some("it is a program, not a namespace");
    }
    let directives = |text: &[u8]| {
        text.split(|&byte| byte == b'\n')
            .filter(|line| line.trim_ascii_start().starts_with(b"#"))
            .count()
    };
    if c::is_source(&draft.name) && directives(&draft.bytes) < directives(original.bytes()) {
        return Some("it is C too, in which a `#` starts a directive and no remark");
    }
    let is_ours = !has_errors
        || Likeness::of(original.bytes()).is_namespace()
        || Likeness::of(&draft.bytes).is_all_entries();
    (!is_ours).then_some("it does not read as a namespace")
}

struct Comparison<'s> {
    source: &'s Source,
    before: Arc<dyn Storage>,
    after: Arc<dyn Storage>,
}

struct Difference {
    cause: String,
    /// The mended files that may have caused it.
    files: BTreeSet<PathBuf>,
}

impl Comparison<'_> {
    /// `target` gives the real path of a file, if that has been mended.
    fn run(&self, target: &dyn Fn(&SourceFile) -> Option<PathBuf>) -> Result<(), Difference> {
        let mut macros = BTreeSet::new();
        let mut waiting = vec![Vec::new()];
        while let Some(toggled) = waiting.pop() {
            let [Some(before), Some(after)] =
                [&self.before, &self.after].map(|it| self.load(it, &toggled, |file| file))
            else {
                continue;
            };
            let all_files = || before.files().iter().chain(after.files());
            let files: BTreeSet<_> = all_files().filter_map(|file| target(file)).collect();
            if let Some(cause) =
                (!files.is_empty()).then(|| self.difference(&before, &after, &toggled)).flatten()
            {
                let setting =
                    toggled.first().map(|name| format!(" if {} is set otherwise", quoted(name)));
                return Err(Difference { cause: cause + &setting.unwrap_or_default(), files });
            }
            // Another branch may include a file that tests more macros.
            let known = macros.len();
            for name in all_files().flat_map(|file| tested_macros(file)) {
                if macros.insert(name.clone()) && macros.len() <= MAX_SINGLE_MACROS {
                    waiting.push(vec![name]);
                }
            }
            if macros.len() > known.max(1) {
                waiting.push(macros.iter().cloned().collect());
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
        let (old, new) = (self.tree(before), self.tree(after));
        let was_sound = !old.findings.has_errors();
        if was_sound && new.findings.has_errors() {
            return Some("the fixes would bring in an error".to_owned());
        }
        // An error may have kept names out, which the fixes bring to light.
        let mut changes = old.namespace.diff(&new.namespace).into_iter();
        if let Some(change) = changes.find(|it| was_sound || !matches!(it, Change::Added(_))) {
            return Some(described(&change));
        }
        if before.files().iter().all(|file| file.bytes().ends_with(b"\n")) {
            return None;
        }
        let as_pcp = self.load(&self.before, toggled, without_unfinished_line)?;
        let loaded = self.tree(&as_pcp);
        // PCP looks for a name that stands twice only once it meets the group's `}`.
        let is_refused = |rule: Rule| {
            rule.severity() != Severity::Warning && ![OPEN_AT_END, DUPLICATE_NAME].contains(&rule)
        };
        if loaded.findings.count(is_refused) > 0 || loaded.namespace.count() == 0 {
            return None;
        }
        if new.findings.has_errors() {
            return Some("PCP would refuse it once it reads the last line".to_owned());
        }
        loaded.namespace.diff(&new.namespace).first().map(described)
    }

    /// A symbol that has no number gets one from its letters, since only a change counts.
    fn tree<'u>(&self, unit: &'u Unit) -> Input<'u> {
        let from_letters = |symbol: &str| {
            symbol.bytes().fold(0, |sum, it| (sum * 31 + u32::from(it)) % Pmid::MAX_DOMAIN)
        };
        let number = |symbol: &str| {
            Some(self.source.symbols.number(symbol).unwrap_or_else(|| from_letters(symbol)))
        };
        build(unit, Accept::SymbolicDomains(&number))
    }
}

fn described(change: &Change<'_>) -> String {
    match change {
        Change::Added(metric) => format!("the fixes would add {}", quoted(&metric.name)),
        Change::Removed(metric) => format!("the fixes would remove {}", quoted(&metric.name)),
        Change::Renumbered { old, .. } => format!("the fixes would renumber {}", quoted(&old.name)),
        _ => "the fixes would change a name".to_owned(),
    }
}

/// What PCP reads of `file`. One that had to be decoded stays as it is, since PCP refuses that.
fn without_unfinished_line(file: SourceFile) -> SourceFile {
    let end = memchr::memrchr(b'\n', file.bytes()).map_or(0, |newline| newline + 1);
    match file.undecoded_shift() {
        Some(0) => SourceFile::new(file.name(), file.bytes()[..end].to_vec()),
        _ => file,
    }
}

/// The word after each `ifdef` and `ifndef`, wherever that stands.
fn tested_macros(file: &SourceFile) -> Vec<String> {
    let text = file.bytes();
    let after = |keyword: &'static str| {
        memchr::memmem::find_iter(text, keyword).map(move |at| at + keyword.len())
    };
    let name_at = |start: usize| {
        let rest = text[start..].trim_ascii_start();
        let length =
            rest.iter().take_while(|it| it.is_ascii_alphanumeric() || **it == b'_').count();
        String::from_utf8_lossy(&rest[..length]).into_owned()
    };
    // The guard of `stdpmid` is nobody's choice.
    after("ifdef")
        .chain(after("ifndef"))
        .map(name_at)
        .filter(|it| !it.is_empty() && it != "__STDPMID")
        .collect()
}
