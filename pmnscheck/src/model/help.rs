//! What the entries of help sources are for.

use std::cell::OnceCell;
use std::collections::HashSet;

use pmns_syntax::Findings;
use pmns_syntax::internal::check_encoding;
use pmns_tree::{Namespace, Pmid};
use pmnshelp::internal::rules::UNKNOWN_HELP;
use pmnshelp::internal::{Key, Resolved, resolve};

use super::help_lines::HelpLines;
use super::hidden_names::HiddenNames;
use crate::fact::Fact;
use crate::pmda::read::domain::Domain;
use crate::source::Help;

#[derive(Default)]
pub(crate) struct HelpText<'s> {
    pub(crate) sources: &'s [Help],
    pub(crate) entries: Vec<Resolved<'s>>,
    /// The entries whose names are surely no metric's.
    pub(crate) unknown_names: Findings,
    /// The same for those with numbers, by their indexes in `entries`.
    pub(crate) unknown_pmids: Vec<usize>,
    /// How many entries may be for names that an error hides.
    pub(crate) unchecked_count: usize,
    keys: HashSet<Key>,
    /// The serial numbers of the instance domains among them, whatever the domain.
    serials: HashSet<u32>,
    /// The metrics that an unjudged entry may be for, if an error has put them in the wrong group.
    misplaced: HashSet<Pmid>,
    lines: OnceCell<Vec<HelpLines>>,
}

impl<'s> HelpText<'s> {
    /// Adds to `faults` what is wrong with the entries, whatever the names.
    pub(super) fn read(
        sources: &'s [Help],
        namespace: &Namespace<'_>,
        hidden: &HiddenNames<'_>,
        faults: &mut Findings,
    ) -> Self {
        let files = || sources.iter().map(|source| &source.file);
        files().for_each(|file| check_encoding(file, faults));
        let number = |symbol: &str| {
            let owner = sources.iter().find(|it| it.symbols.is_own(symbol));
            owner.or(sources.last())?.symbols.number(symbol)
        };
        let entries = resolve(files(), namespace, &number, faults);
        let mut help = Self {
            sources,
            keys: entries.iter().map(|it| it.key).collect(),
            serials: entries.iter().filter_map(|it| it.key.serial()).collect(),
            entries,
            unknown_names: faults.clone(),
            ..Self::default()
        };
        help.unknown_names.retain(|rule| rule == UNKNOWN_HELP);
        faults.retain(|rule| rule != UNKNOWN_HELP);
        help.set_aside_hidden_names(namespace, hidden);
        help.find_unknown_pmids(namespace, hidden);
        help
    }

    fn set_aside_hidden_names(&mut self, namespace: &Namespace<'_>, hidden: &HiddenNames<'_>) {
        let last_part = |name: &str| name.rsplit('.').next().unwrap_or(name).to_owned();
        let mut last_parts = HashSet::new();
        self.unknown_names.revise(|finding| {
            let name = String::from_utf8_lossy(finding.span.bytes());
            if hidden.reason_for(&name).is_none() {
                return Some(finding);
            }
            self.unchecked_count += 1;
            last_parts.insert(last_part(&name));
            None
        });
        // Those that were only counted may be hidden too.
        if hidden.reason().is_some() {
            let built = self.unknown_names.take_built();
            self.unchecked_count += self.unknown_names.count(|_| true);
            self.unknown_names.retain(|_| false);
            built.into_iter().for_each(|finding| self.unknown_names.push(finding));
        }
        if !last_parts.is_empty() {
            namespace.for_each_metric(|name, leaf| {
                self.misplaced.extend(last_parts.contains(&last_part(name)).then_some(leaf.pmid()));
            });
        }
    }

    /// A PMID that no name has is of use only below a dynamic root.
    fn find_unknown_pmids(&mut self, namespace: &Namespace<'_>, hidden: &HiddenNames<'_>) {
        if self.entries.is_empty() {
            return;
        }
        let mut defined = HashSet::new();
        namespace.for_each_metric(|_, leaf| defined.extend([leaf.pmid()]));
        let is_unknown = |pmid: Pmid| {
            let dynamic_root = Pmid::dynamic(pmid.domain());
            !defined.contains(&pmid) && dynamic_root.is_some_and(|root| !defined.contains(&root))
        };
        let indexes = 0..self.entries.len();
        let unknown = indexes.filter(|&it| self.entries[it].key.pmid().is_some_and(is_unknown));
        match hidden.reason() {
            Some(_) => self.unchecked_count += unknown.count(),
            None => self.unknown_pmids = unknown.collect(),
        }
    }

    /// Those of each source.
    pub(crate) fn lines(&self) -> &[HelpLines] {
        self.lines.get_or_init(|| self.sources.iter().map(|it| HelpLines::of(&it.file)).collect())
    }

    /// Whether there is an entry for the metric with this PMID.
    pub(crate) fn of_metric(&self, pmid: Pmid) -> Fact<()> {
        if self.keys.contains(&pmid.into()) {
            Fact::Known(())
        } else if self.misplaced.contains(&pmid) {
            Fact::unknown("an error may have put the metric into the wrong group")
        } else {
            Fact::Absent
        }
    }

    pub(crate) fn of_indom(&self, own: &Domain, serial: u32) -> Fact<()> {
        let Some(key) = Key::from_numbers(&[own.number, serial]) else {
            return Fact::unknown("the number is too large for a serial number");
        };
        if self.keys.contains(&key) {
            Fact::Known(())
        } else if own.is_placeholder && self.serials.contains(&serial) {
            Fact::unknown("the agent's number is not known, so any may be the right one")
        } else {
            Fact::Absent
        }
    }
}
