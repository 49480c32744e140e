//! Builds and checks a subject's namespace files, and merges them as pmnsmerge would.

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use pmns_syntax::{Finding, Findings, LineId, Rule, Severity};
use pmns_tree::rules::{DUPLICATE_PMID, UNDEFINED_MACRO};
use pmns_tree::{Accept, Input, Namespace, Shape, build};
use pmnsmerge::{Merger, build_in_turn, sort_by_datestamp};

use crate::check::{Collector, Doubt, Policy};
use crate::rules::shared_pmid::{Aliases, FreeItems};
use crate::rules::{
    self, agent_files, datestamp, header, last_line, macro_in_name, other_file, reserved_domain,
    symbols,
};
use crate::subject::{Agent, Files, Role, Source, Subject};

/// A subject's names, as far as they could be made out.
#[derive(Debug)]
pub(crate) struct Names<'s> {
    pub(crate) namespace: Namespace<'s>,
    pub(crate) doubt: Doubt<'s>,
}

/// A source, and its place among the subject's.
struct Numbered<'s> {
    index: usize,
    source: &'s Source,
}

/// Several sources, merged.
struct Merged<'s> {
    namespace: Namespace<'s>,
    /// The findings of each source, in the order in which they were given.
    each: Vec<Findings>,
    /// The findings between them.
    between: Findings,
}

impl<'s> Names<'s> {
    pub(crate) fn of(subject: &'s Subject, collector: &mut Collector<'_>) -> Self {
        match subject {
            Subject::Files(files) => Self::of_files(files, collector),
            Subject::Host(host) => Self::of_files(&host.files, collector),
            Subject::Agent(agent) => Self::of_agent(agent, collector),
        }
    }

    fn of_files(files: &'s Files, collector: &mut Collector<'_>) -> Self {
        let mut doubt = Doubt::new(files.lacks_names);
        let merged = merge(&files.sources, true, &mut doubt, collector);
        merged.each.into_iter().for_each(|findings| collector.add_all(findings));
        collector.add_all(merged.between);
        Self { namespace: merged.namespace, doubt }
    }

    /// A part that `root` includes is read twice, once in each way that PCP reads it.
    fn of_agent(agent: &'s Agent, collector: &mut Collector<'_>) -> Self {
        let mut doubt = Doubt::new(agent.lacks_names || agent.lacks_a_part());
        let is_live = !agent.is_more_than_names();
        let parts = merge(&agent.parts, is_live, &mut doubt, collector);
        let mut root = merge(agent.root.as_slice(), is_live, &mut doubt, collector);
        let mut of_root = root.each.pop().unwrap_or_default();
        of_root.retain(|rule| !collector.is_allowed(rule));
        let is_root_faulty = of_root.count(|rule| rule.severity() != Severity::Warning) > 0;

        let mut all = collector.new_list();
        for (part, mut findings) in agent.parts.iter().zip(parts.each) {
            if is_root_faulty && agent.root.iter().any(|root| root.includes(part)) {
                findings.retain(is_seen_only_by_install);
            }
            findings.retain(|rule| !collector.is_allowed(rule));
            all.append(findings);
        }
        let blamed = all.iter().filter(|it| it.rule == rules::UNREPLACED_SYMBOL);
        let blamed: HashSet<_> = blamed.map(|it| LineId::of(&it.span)).collect();
        of_root.discard(|it| it.rule == UNDEFINED_MACRO && blamed.contains(&LineId::of(&it.span)));
        of_root.append(all);
        let mut seen = HashSet::new();
        of_root.revise(|finding| seen.insert(Mistake::of(&finding)).then_some(finding));
        collector.add_all(of_root);
        collector.add_all(parts.between);

        let mut namespace = parts.namespace;
        if !doubt.is_any() {
            agent_files::check_root(agent, &namespace, &root.namespace, collector);
        }
        if agent.parts.is_empty() {
            namespace = root.namespace;
        } else {
            let _checked_above = namespace.merge(root.namespace);
        }
        Self { namespace, doubt }
    }
}

/// Whether only the reading by Install can show a finding of `rule`.
fn is_seen_only_by_install(rule: Rule) -> bool {
    [rules::HIDDEN_HEADER, rules::UNREPLACED_SYMBOL].contains(&rule)
}

/// What makes two findings the same.
#[derive(PartialEq, Eq, Hash)]
struct Mistake {
    file: PathBuf,
    offset: usize,
    rule: &'static str,
}

impl Mistake {
    fn of(Finding { span, rule, .. }: &Finding) -> Self {
        Self { file: span.file().name().into(), offset: span.range().start, rule: rule.name() }
    }
}

/// `may_be_live` says that a source may be an installation's namespace, which can be repaired.
fn merge<'s>(
    sources: &'s [Source],
    may_be_live: bool,
    doubt: &mut Doubt<'s>,
    collector: &Collector<'_>,
) -> Merged<'s> {
    let nodups = collector.policy().nodups;
    let mut ordered: Vec<_> =
        sources.iter().enumerate().map(|(index, source)| Numbered { index, source }).collect();
    // The rule `bad-datestamp` covers what this warns of.
    let _warning = sort_by_datestamp(&mut ordered, |it| &it.source.unit);

    let (mut merger, mut aliases) = (Merger::default(), Aliases::default());
    let mut each = vec![Findings::default(); sources.len()];
    let mut between = collector.new_list();
    let built = build_in_turn(&ordered, |it| &it.source.unit, |it| (it.index, examine(it.source)));
    for (index, mut input) in built {
        doubt.consider(&input);
        if nodups || sources.len() > 1 {
            let mut items = FreeItems::of(&input.namespace);
            for pair in input.namespace.shared_pmids() {
                if nodups {
                    input.findings.add(DUPLICATE_PMID, |_| {
                        items.renumbering(pair.finding(), pair.other.leaf)
                    });
                }
                aliases.add(pair);
            }
        }
        input.findings.sort();
        let is_other = other_file::check(&mut input);
        let mut step = merger.add(input);
        // With a rule allowed, what is left must be shown, though it follows from the damage.
        let Policy { allowed, is_fixing, .. } = collector.policy();
        let shows_cause_alone = may_be_live && !is_other && allowed.is_empty() && !is_fixing;
        if let Some(damage) = step.damage.filter(|_| shows_cause_alone) {
            damage.lead(step.cure.unwrap_or_default(), &mut step.findings);
        }
        each[index] = step.findings;
        for conflict in step.conflicts {
            between.add(conflict.rule(), |_| conflict.finding());
        }
    }
    let namespace = merger.into_names();
    if sources.len() > 1 {
        aliases.check_between_files(&namespace, nodups, &mut between);
    }
    Merged { namespace, each, between }
}

/// The tree of one source, with the findings that need no other.
fn examine(source: &Source) -> Input<'_> {
    let used = Mutex::new(HashSet::new());
    let look_up = |symbol: &str| {
        let number = source.symbols.number(symbol)?;
        let mut used = used.lock().unwrap_or_else(PoisonError::into_inner);
        if !used.contains(symbol) {
            used.insert(symbol.to_owned());
        }
        Some(number)
    };
    let accept =
        if source.role == Role::Whole { Accept::Whole } else { Accept::SymbolicDomains(&look_up) };
    let mut input = build(&source.unit, accept);
    let used = used.into_inner().unwrap_or_else(PoisonError::into_inner);
    if !used.is_empty() && input.shape == Shape::Whole && source.role == Role::ByShape {
        // PCP loads a whole namespace as it stands, so nothing puts these numbers in.
        input = build(&source.unit, Accept::Whole);
    } else {
        symbols::check_namespace(source, &used, &mut input.findings);
    }
    symbols::advise(source, &mut input.findings);
    header::check(&mut input);
    last_line::check(&mut input);
    datestamp::check(&mut input);
    reserved_domain::check(&mut input);
    macro_in_name::check(&mut input);
    input
}
