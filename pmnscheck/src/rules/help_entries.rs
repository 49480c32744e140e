//! A help source's entries against the namespace.

use std::collections::HashSet;
use std::sync::Arc;

use pmns_syntax::limits::{MAX_FINDINGS, MAX_LINE_BYTES};
use pmns_syntax::text::{self, counted, quoted};
use pmns_syntax::{Finding, Findings, Fix, Span, check_encoding};
use pmns_tree::{Child, Group, Leaf, Namespace, Pmid, did_you_mean};
use pmnshelp::rules::UNKNOWN_HELP;
use pmnshelp::{Resolved, resolve, with_guess};

use super::symbols;
use crate::check::{Collector, Names, Remark};
use crate::subject::Help;

pmns_syntax::rules! {
    MISSING_HELP = "missing-help", Warning, Help {
        why: "A metric has no entry under any of its names, nor under its PMID. In a folder, a \
              group in which no metric has one gives a single finding.",
        bad: Command(r"echo 'up 400:0:1' | pmnscheck --help-text <(printf '# to do\n') -"),
        good: Command(r"echo 'up 400:0:1' | pmnscheck --help-text <(printf '@ up Uptime\n') -"),
    }
}

/// So many metrics with no help are tried as what an unknown entry was meant for.
const MAX_GUESSES: usize = 1000;

/// The entries of some help sources.
pub(crate) struct Entries<'f> {
    pub(crate) resolved: Vec<Resolved<'f>>,
    /// The metrics that have an entry, or for which an entry that is reported was meant.
    pub(crate) documented: HashSet<Pmid>,
    /// The names of the entries that are reported and left out.
    pub(crate) unknown: Vec<String>,
    pub(crate) findings: Findings,
}

pub(crate) fn check_files(help: &[Help], names: &Names<'_>, collector: &mut Collector<'_>) {
    let files: Vec<_> = help.iter().map(|help| Arc::clone(&help.file)).collect();
    let mut entries = Entries::read(help, &files, names, collector);
    // One finding serves a metric's aliases. A dynamic subtree's help comes from its agent.
    names.namespace.for_each_metric(|name, leaf| {
        if !leaf.pmid().is_dynamic() && entries.documented.insert(leaf.pmid()) {
            collector.add(missing(name, leaf));
        }
    });
    collector.add_all(entries.findings);
}

/// Reports the metrics that have no entry, and that `needs_entry` accepts.
pub(crate) fn check_agent(
    mut entries: Entries<'_>,
    needs_entry: impl Fn(Pmid) -> bool,
    namespace: &Namespace<'_>,
    collector: &mut Collector<'_>,
) {
    let mut lacking = HashSet::new();
    namespace.for_each_metric(|name, leaf| {
        let pmid = leaf.pmid();
        if !pmid.is_dynamic() && needs_entry(pmid) && entries.documented.insert(pmid) {
            let span = leaf.place().span();
            if !collector.has_error_at(&span) && !collector.silences(MISSING_HELP, &span) {
                lacking.insert(name.to_owned());
            }
        }
    });
    if !lacking.is_empty() {
        let documented = entries.resolved.iter().filter_map(|it| it.key.pmid()).collect();
        Gaps { lacking, documented }.report(namespace.root(), "", collector);
    }
}

impl<'f> Entries<'f> {
    /// `files` are those of `help`.
    pub(crate) fn read(
        help: &[Help],
        files: &'f [Arc<pmns_syntax::SourceFile>],
        names: &Names<'_>,
        collector: &mut Collector<'_>,
    ) -> Self {
        let namespace = &names.namespace;
        let mut findings = collector.new_list();
        files.iter().for_each(|file| check_encoding(file, &mut findings));
        let number = |symbol: &str| {
            let owner = help.iter().find(|it| it.symbols.is_own(symbol));
            owner.or(help.last())?.symbols.number(symbol)
        };
        let resolved = resolve(files, namespace, &number, &mut findings);
        let mut documented: HashSet<_> = resolved.iter().filter_map(|it| it.key.pmid()).collect();

        let mut defined = HashSet::new();
        namespace.for_each_metric(|_, leaf| defined.extend([leaf.pmid()]));
        let domains = defined.iter().map(|pmid| pmid.domain()).collect();
        // newhelp takes any PMID on trust. One that no name has is of use only below a dynamic root.
        let is_known = |pmid: Pmid| {
            defined.contains(&pmid)
                || Pmid::dynamic(pmid.domain()).is_none_or(|root| defined.contains(&root))
        };
        let mut doubted = 0;
        for it in &resolved {
            let span = it.entry.span();
            let source = help.iter().find(|help| help.file.name() == span.file().name());
            if let Some(finding) = source.and_then(|help| symbols::check_entry(help, it, &domains))
            {
                findings.push(finding);
            } else if it.key.pmid().is_none_or(is_known) {
            } else if names.doubt.is_any() {
                doubted += 1;
            } else {
                findings.add(UNKNOWN_HELP, |rule| {
                    let message = format!("no metric of the namespace has PMID {}", it.key);
                    Finding::new(
                        rule,
                        span,
                        message,
                        "write the metric's name, or remove this entry",
                    )
                });
            }
        }

        let mut undocumented = Vec::new();
        if findings.count(|rule| rule == UNKNOWN_HELP) > 0 {
            namespace.for_each_metric(|name, leaf| {
                if undocumented.len() < MAX_GUESSES && !documented.contains(&leaf.pmid()) {
                    undocumented.push(name.to_owned());
                }
            });
        }
        let (mut unknown, mut doubted_ends) = (Vec::new(), HashSet::new());
        let mut guesses = 0..MAX_FINDINGS;
        findings.revise(|mut finding| {
            let name = String::from_utf8_lossy(finding.span.bytes()).into_owned();
            if finding.rule != UNKNOWN_HELP || collector.is_allowed(UNKNOWN_HELP) {
            } else if names.doubt.covers(&name) {
                doubted += 1;
                doubted_ends.insert(last_part(&name).to_owned());
                return None;
            } else if guesses.next().is_some() {
                finding = advise(with_guess(finding, namespace), &name, help);
                if let Some(Fix::Suggested(edits)) = &finding.fix {
                    let meant = edits.iter().map(|edit| String::from_utf8_lossy(&edit.text));
                    unknown.extend(meant.map(String::from));
                }
                let is_guessed = finding.fix.is_some()
                    && namespace.pmid(unknown.last().map_or("", String::as_str)).is_some();
                if let Some(meant) =
                    metric_on_line(&finding.span, &undocumented).filter(|_| !is_guessed)
                {
                    finding.help = format!("did you mean {}, then a blank?", quoted(&meant));
                    unknown.push(meant);
                }
                unknown.push(name);
            }
            Some(finding)
        });
        documented.extend(unknown.iter().filter_map(|name| namespace.pmid(name)));
        // An error may have put a metric into the wrong group.
        if !doubted_ends.is_empty() {
            namespace.for_each_metric(|name, leaf| {
                documented.extend(doubted_ends.contains(last_part(name)).then_some(leaf.pmid()));
            });
        }
        if files.len() == 1 {
            findings.sort();
        }
        if let Some(file) = files.first().filter(|_| names.doubt.is_any()) {
            collector.remark(Remark::Skipped(format!(
                "errors in the namespace keep \"{}\" from being checked in full{}",
                text::path(file.name()),
                if doubted > 0 {
                    format!(": {} not judged", counted(doubted, "name"))
                } else {
                    "".into()
                }
            )));
        }
        Self { resolved, documented, unknown, findings }
    }
}

/// Suggests the symbol that `name` may have been meant to start with, as in `@ queue.0`.
fn advise(finding: Finding, name: &str, help: &[Help]) -> Finding {
    let parts =
        name.split_once('.').filter(|(_, rest)| rest.starts_with(|c: char| c.is_ascii_digit()));
    let near = parts.and_then(|(symbol, rest)| {
        let near = help.iter().find_map(|help| symbols::near_symbol(symbol, &help.symbols))?;
        Some(format!("{near}.{rest}"))
    });
    match near {
        Some(near) => did_you_mean(finding.clone(), finding.span, &near),
        None => finding,
    }
}

/// The longest of `names` that the line of `span` starts with, but for blanks and marks.
fn metric_on_line(span: &Span, names: &[String]) -> Option<String> {
    let letters = |text: &[u8]| -> Vec<u8> {
        text.iter().take(MAX_LINE_BYTES).copied().filter(u8::is_ascii_alphanumeric).collect()
    };
    let line = letters(span.whole_line().bytes());
    let matching = names
        .iter()
        .filter(|name| name.contains('.') && line.starts_with(&letters(name.as_bytes())));
    matching.max_by_key(|name| name.len()).cloned()
}

/// The metrics of an agent that lack help.
struct Gaps {
    lacking: HashSet<String>,
    /// The metrics that have an entry.
    documented: HashSet<Pmid>,
}

impl Gaps {
    fn report(&self, group: &Group<'_>, prefix: &str, collector: &mut Collector<'_>) {
        for (name, child) in group.children() {
            let path = format!("{prefix}{name}");
            let subgroup = match child {
                Child::Leaf(leaf) if self.lacking.contains(&path) => {
                    collector.add(missing(&path, leaf));
                    continue;
                }
                Child::Leaf(_) => continue,
                Child::Group(subgroup) => subgroup,
            };
            let mut count = 0;
            if !subgroup.any_leaf(&mut |leaf| self.documented.contains(&leaf.pmid())) {
                child.for_each_metric(&path, |name, _| {
                    count += usize::from(self.lacking.contains(name))
                });
            }
            match child.place().filter(|_| count > 1) {
                Some(place) => {
                    let message = format!(
                        "no metric below {} has help text: {} lack it",
                        quoted(&path),
                        counted(count, "metric")
                    );
                    let help = "add an entry `@ name what it measures` to the help source for each";
                    collector.add(Finding::new(MISSING_HELP, place.span(), message, help));
                }
                None => self.report(subgroup, &format!("{path}."), collector),
            }
        }
    }
}

fn missing(name: &str, leaf: Leaf<'_>) -> Finding {
    let entry = quoted(format!("@ {name} what it measures"));
    let help = format!("add an entry to the help source: {entry}");
    let message = format!("{} has no help text", quoted(name));
    Finding::new(MISSING_HELP, leaf.place().span(), message, help)
}

fn last_part(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}
