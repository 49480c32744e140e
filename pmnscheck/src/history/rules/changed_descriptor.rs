//! Reports whatever would still stop old and new archives from being merged after the PMDA's
//! pmlogrewrite rules have been applied.

use pmns_syntax::internal::{counted, some_of};
use pmns_syntax::text::quoted;

use super::rewrite_advice::{self, Advice, Misspellings};
use crate::candidates::{About, Candidate, Candidates, Key};
use crate::history::model::current::CurrentMetric;
use crate::history::model::migration::{MigratedMetric, Migration};
use crate::history::model::pair::Pair;
use crate::history::rewrite::Aspect;
use crate::pmda::descriptor::Field;

pmns_syntax::rules! {
    CHANGED_DESCRIPTOR = "changed-descriptor", Error, History, opt_in {
        why: "A metric's type, instance domain, semantics or units have changed, and the PMDA's \
              pmlogrewrite rules do not convert old archives to match. PCP then refuses to merge \
              old and new archives. This rule also reports pmlogrewrite rules that are wrong, that \
              would change new archives, or that pmlogrewrite would refuse, even if there is no \
              older version to compare with. While it is enabled, a name that was removed or \
              renumbered is accepted if a pmlogrewrite rule deletes, renames or renumbers it to \
              match.",
        bad: Command(
            "cd \"$(mktemp -d)\"; mkdir old new; echo 'up 400:0:1' | tee old/pmns >new/pmns\n\
             echo 'pmDesc all[] = { { PMDA_PMID(0, 1), PM_TYPE_U32, PM_INDOM_NULL, PM_SEM_COUNTER } };' >old/up.c\n\
             sed s/COUNTER/INSTANT/ old/up.c >new/up.c\n\
             pmnscheck --enable changed-descriptor --format short --against old new",
        ),
        good: Command(
            "cd \"$(mktemp -d)\"; mkdir old new; echo 'up 400:0:1' | tee old/pmns >new/pmns\n\
             echo 'pmDesc all[] = { { PMDA_PMID(0, 1), PM_TYPE_U32, PM_INDOM_NULL, PM_SEM_COUNTER } };' >old/up.c\n\
             sed s/COUNTER/INSTANT/ old/up.c >new/up.c\n\
             echo 'metric up { sem -> INSTANT }' >new/rewrite.conf\n\
             pmnscheck --enable changed-descriptor --format short --against old new",
        ),
    }
}

pub(crate) fn check(migration: &Migration<'_>, candidates: &mut Candidates<'_>) {
    let pair = migration.pair;
    let mut reporter =
        Reporter { pair, migration, candidates, misspellings: Misspellings::of(migration) };
    for metric in migration.metrics().filter(|metric| !metric.comparison.differences.is_empty()) {
        reporter.report_metric(metric);
    }
}

struct Reporter<'r, 'c> {
    pair: &'r Pair<'r, 'r>,
    migration: &'r Migration<'r>,
    candidates: &'r mut Candidates<'c>,
    misspellings: Misspellings<'r>,
}

/// Which findings about different metrics may be combined into one.
#[derive(PartialEq)]
enum Scope {
    /// Those with the same change, in the same group of the namespace.
    Group,
    /// Those that the same `indom` rule would solve.
    Indom,
}

impl Reporter<'_, '_> {
    fn report_metric(&mut self, metric: MigratedMetric<'_>) {
        let Some(successor) = &metric.comparison.successor else { return };
        // `changed_names` reports a changed name or PMID, unless only a rule has changed it.
        let is_renamed_or_renumbered = metric.old.names.iter().any(|name| {
            self.pair.new.namespace.pmid(name).is_none_or(|pmid| pmid != metric.old.metadata.pmid)
        });
        let is_reported_elsewhere = is_renamed_or_renumbered && !metric.old.is_named_at_run_time;
        let mut aspects = metric.comparison.differences.clone();
        aspects.retain(|aspect| matches!(aspect, Aspect::Field(_)) || !is_reported_elsewhere);

        let indom = Aspect::Field(Field::Indom);
        if let Some(advice) =
            rewrite_advice::for_indom(self.migration, metric).filter(|_| aspects.contains(&indom))
        {
            aspects.retain(|&aspect| aspect != indom);
            self.report(metric, successor, &[indom], advice, &Scope::Indom);
        }
        // If the successor is only a guess, `changed_names` gives the advice.
        if !aspects.is_empty() && !metric.comparison.is_successor_guessed {
            self.report(
                metric,
                successor,
                &aspects,
                rewrite_advice::for_metric(self.migration, metric),
                &Scope::Group,
            );
        }
    }

    fn report(
        &mut self,
        metric: MigratedMetric<'_>,
        successor: &CurrentMetric,
        aspects: &[Aspect],
        advice: Advice,
        scope: &Scope,
    ) {
        let rule = aspects
            .iter()
            .find_map(|&aspect| metric.rewritten.setting(aspect))
            .map(|setting| setting.rule.target.clone());
        let Some(span) = successor.row.clone().or(successor.place.clone()).or(rule.clone()) else {
            return;
        };
        let changes: Vec<_> =
            aspects.iter().map(|&aspect| describe(aspect, metric, successor)).collect();
        let change = changes.join(", and ");
        let (help, new_rule) = match advice {
            Advice::Steps { text, rule } => (text, rule),
            Advice::Impossible(text) => (text, None),
        };
        let old_pmid = self.migration.archive.table_pmids[metric.index];
        let old_row = self.pair.old_table.and_then(|table| table.live_rows(old_pmid).next());

        let target = metric.old.rule_target();
        let misspelling = self.misspellings.find(&target);
        let group = if misspelling.is_some() {
            &successor.name
        } else if *scope == Scope::Group {
            successor.name.rsplit_once('.').map_or("", |(group, _)| group)
        } else {
            ""
        };
        let word = |at: &Candidate| {
            let mut finding = at
                .finding(format!("{} {change}", quoted(&successor.name)), &help)
                .and(old_row.map(|row| row.span.clone()), "its old row")
                .and(rule.clone(), "the existing rule");
            if let Some(misspelling) = &misspelling {
                finding = misspelling.add_to(finding);
            }
            if at.metric_count > 1 {
                let others = counted(at.metric_count - 1, "other metric");
                finding.message += &format!("; this also applies to {others}");
            }
            finding
        };
        // Each aspect gets its own candidate, so that fixing one does not make another look new.
        for &aspect in aspects {
            let key = (&target, key_of(aspect, metric, successor));
            let candidate = Candidate::new(CHANGED_DESCRIPTOR, span.clone(), key)
                .about((*scope == Scope::Group).then_some(About::Metric(&target)))
                .or_allowed_at(successor.place.clone())
                .with_rewrite_rule(new_rule.clone())
                .summarised((group, &change, &help), &successor.name);
            self.candidates.add(candidate, word);
        }
    }
}

/// Identifies how `aspect` differs, by what the rules make of the metric and what it should be.
pub(super) fn key_of(aspect: Aspect, metric: MigratedMetric<'_>, successor: &CurrentMetric) -> Key {
    let (result, wanted) = (&metric.rewritten.metric, &successor.metadata);
    match aspect {
        Aspect::Name => Key::of((aspect, &result.names)),
        Aspect::Pmid => Key::of((aspect, result.metadata.pmid)),
        Aspect::Field(field) => Key::of((aspect, result.metadata.get(field), wanted.get(field))),
    }
}

/// Describes how `aspect` differs, as a phrase that follows the metric's name.
pub(super) fn describe(
    aspect: Aspect,
    metric: MigratedMetric<'_>,
    successor: &CurrentMetric,
) -> String {
    let (noun, old, rewritten) = (aspect.noun(), &metric.old.metadata, &metric.rewritten.metric);
    let result = match aspect {
        Aspect::Name => some_of(rewritten.names.iter().map(quoted), 3),
        Aspect::Pmid => rewritten.metadata.pmid.to_string(),
        Aspect::Field(field) => rewritten.metadata.describe(field),
    };
    let has_rule = metric.rewritten.setting(aspect).is_some();
    match aspect {
        Aspect::Field(field) if old.differs_in(field, &successor.metadata) => {
            let (from, to) = (old.describe(field), successor.metadata.describe(field));
            let rule = if has_rule && result != to && result != from {
                format!(", but its pmlogrewrite rule sets the {noun} to {result}")
            } else {
                String::new()
            };
            format!("has changed its {noun} from {from} to {to}{rule}")
        }
        _ if has_rule => {
            format!(
                "has the same {noun} as before, but a pmlogrewrite rule changes the {noun} to {result}"
            )
        }
        _ => format!(
            "has the same {noun} as before, but a pmlogrewrite rule moves other instances into {result}"
        ),
    }
}
