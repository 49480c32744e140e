//! Pairs the current model of a subject with an older one, for comparison.

use pmns_syntax::internal::counted;
use pmns_syntax::text;
use pmns_syntax::text::quoted;
use pmns_tree::{Change, Pmid};

use super::tree::Tree;
use crate::baseline::Baseline;
use crate::history::rewrite::Rules;
use crate::model::Model;
use crate::notice::{Notice, Skip};
use crate::pmda::model::PmdaModel;
use crate::pmda::model::table::Table;

const BROKEN: &str = "cannot compare against an invalid namespace";
const USE_SINCE: &str =
    "to use the included files and domain.h of a git revision, pass --since REV";

pub(crate) struct Pair<'m, 's> {
    pub(crate) old: &'m Model<'s>,
    pub(crate) new: &'m Model<'s>,
    /// The old metric table, if it could be read.
    pub(crate) old_table: Option<&'m Table>,
    /// The current metric table, if it could be read.
    pub(crate) new_table: Option<&'m Table>,
    /// The changes to names and PMIDs. Changes that are uncertain are left out.
    pub(crate) changes: Vec<Change<'s>>,
    /// The current pmlogrewrite rules.
    pub(crate) rules: &'m Rules,
    pub(crate) old_rules: Rules,
    pub(super) tree: &'m Tree<'m>,
    /// False if the domain number is a placeholder in exactly one of the two versions.
    compares_domains: bool,
}

/// One side of a [`Pair`].
#[derive(Clone, Copy)]
pub(crate) struct Version<'m, 's> {
    pub(crate) model: &'m Model<'s>,
    pub(crate) table: Option<&'m Table>,
}

impl<'m, 's> Version<'m, 's> {
    pub(crate) fn of(model: &'m Model<'s>, pmda: Option<&'m PmdaModel<'_>>) -> Self {
        Self { model, table: pmda.and_then(|pmda| pmda.table.known()) }
    }
}

impl<'m, 's> Pair<'m, 's> {
    /// Returns `None` if the two versions cannot be compared. Adds to `notices` what is left out of
    /// the comparison, and why.
    pub(crate) fn of(
        baseline: &Baseline,
        Version { model: old, table: old_table }: Version<'m, 's>,
        Version { model: new, table: new_table }: Version<'m, 's>,
        tree: &'m Tree<'m>,
        notices: &mut Vec<Notice>,
    ) -> Option<Self> {
        if let Some(notice) = why_not_comparable(baseline, old) {
            notices.push(notice);
            return None;
        }
        new.subject.start()?;
        notices.extend(current_file_used(baseline, old).map(|taken| {
            Notice::Note(format!(
                "the old namespace came from a pipe, so it was read with the current {taken}, and \
                 changes to that file are not detected; {USE_SINCE}"
            ))
        }));
        let mut changes = old.namespace.diff(&new.namespace);
        changes.retain(|change| match change {
            Change::Removed(metric) => {
                !is_below_dynamic_root(&metric.name, metric.leaf.pmid(), new)
            }
            _ => true,
        });
        let mut sources = [old, new].into_iter().flat_map(|model| model.subject.sources());
        notices.extend(sources.rfind(|source| source.runs_commands()).map(|source| {
            Notice::Note(format!(
                "the names that \"{}\" gets from #shell are not compared, because the command can \
                 only produce the current names",
                text::path(source.unit.file().name())
            ))
        }));
        let domains = old.domain().zip(new.domain());
        let known_on_one_side =
            domains.filter(|(old, new)| old.is_placeholder != new.is_placeholder);
        if let Some((_, own)) = known_on_one_side {
            changes.retain(|change| !changes_only_domain(change));
            notices.push(Notice::Note(format!(
                "the domain number of {} is known in only one of the two versions, so it is not \
                 compared",
                quoted(&own.symbol)
            )));
        }
        let count = changes.len();
        changes.retain(|change| match change {
            Change::Removed(metric) => !new.metric(&metric.name).is_unknown(),
            _ => true,
        });
        if changes.len() < count {
            notices.push(Notice::Skipped(
                Skip::Comparison,
                format!(
                    "errors prevent {} from being compared with the version {}",
                    counted(count - changes.len(), "name"),
                    baseline.place()
                ),
            ));
        }
        Some(Self {
            old,
            new,
            old_table,
            new_table,
            changes,
            rules: tree.own_rules(new.subject),
            old_rules: Rules::read(old.subject.rule_files()),
            tree,
            compares_domains: known_on_one_side.is_none(),
        })
    }

    /// Returns the number to use for the old `domain`. If the PMDA's own number is unknown in one of
    /// the two versions, it is taken to be unchanged.
    pub(super) fn comparable_domain(&self, domain: u32) -> u32 {
        match self.old.domain().zip(self.new.domain()) {
            Some((old, new)) if !self.compares_domains && old.number == domain => new.number,
            _ => domain,
        }
    }
}

/// Returns a notice if the old version cannot be compared. A broken git revision gives only a note,
/// because it is not an error in the current files.
fn why_not_comparable(baseline: &Baseline, old: &Model<'_>) -> Option<Notice> {
    let sources = old.subject.sources();
    let empty = sources.iter().find(|source| source.unit.text().trim().is_empty());
    let cause = match (old.why_incomplete(), empty) {
        (Some(reason), _) => reason.to_owned(),
        // A failed `git show` leaves an empty file, and any namespace would pass a comparison with
        // that.
        (_, Some(empty)) if sources.len() == 1 => {
            format!("{}: this file defines no names", text::path(empty.unit.file().name()))
        }
        _ => return None,
    };
    Some(match baseline {
        Baseline::Revision(_) => Notice::Note(format!(
            "a namespace was invalid {}, so it is not compared: {cause}",
            baseline.place()
        )),
        _ if sources.is_empty() => Notice::Failure(cause),
        Baseline::Path(_) => Notice::Failure(format!("{BROKEN}: {cause}")),
        Baseline::Pipe(_) => Notice::Failure(format!("{BROKEN}: {cause}; {USE_SINCE}")),
    })
}

/// If the old namespace came from a pipe, returns the quoted name of the first current file that
/// was used to read it. PCP's lists of domains are ignored, because their numbers do not change.
fn current_file_used(baseline: &Baseline, old: &Model<'_>) -> Option<String> {
    let Baseline::Pipe(_) = baseline else { return None };
    let source = *old.subject.sources().first()?;
    let own = source.symbols.own.as_ref().filter(|own| source.unit.text().contains(&own.symbol));
    let names = source.unit.files()[1..].iter().map(|file| file.name());
    let mut names = names.chain(own.map(|own| own.span.file().name()));
    let lists_domains = |name: &str| name.ends_with("stdpmid") || name.starts_with('<');
    names
        .find(|name| !lists_domains(&name.to_string_lossy()))
        .map(|name| format!("\"{}\"", text::path(name)))
}

/// True if `name` is below a dynamic root for the domain of `pmid`, so that the PMDA may create the
/// name at run time.
pub(crate) fn is_below_dynamic_root(name: &str, pmid: Pmid, model: &Model<'_>) -> bool {
    let root = model.namespace.leaf_above(name);
    root.is_some_and(|root| Some(root.pmid()) == Pmid::dynamic(pmid.domain()))
}

fn changes_only_domain(change: &Change<'_>) -> bool {
    let Change::Renumbered { old, new } = change else { return false };
    let (old, new) = (old.leaf.pmid(), new.pmid());
    old.cluster() == new.cluster() && old.item() == new.item()
}
