//! Checks that a PMDA's `root` file agrees with the namespace files that Install adds.

use pmns_syntax::Span;
use pmns_syntax::internal::counted;
use pmns_syntax::text::quoted;
use pmns_tree::Change;

use crate::candidates::{About, Candidate, Candidates};
use crate::pmda::model::PmdaModel;

pmns_syntax::rules! {
    ROOT_MISMATCH = "root-mismatch", Error, Agent {
        why: "The PMDA's `root` file disagrees with the fragments that the Install script adds: a \
              metric is missing from `root`, or has a different PMID there. The help source is \
              compiled against `root`, so that metric's help text is lost.",
        bad: Dir(
            "echo '#define UP 400' >domain.h\necho 'up UP:0:1' >pmns\necho '@ up Uptime' >help\n\
             printf '#define UP 401\\nroot {\\n#include \"pmns\"\\n}\\n' >root",
        ),
        good: Dir(
            "echo '#define UP 400' >domain.h\necho 'up UP:0:1' >pmns\necho '@ up Uptime' >help\n\
             printf '#include \"domain.h\"\\nroot {\\n#include \"pmns\"\\n}\\n' >root",
        ),
    }
}

pub(crate) fn check(pmda: &PmdaModel<'_>, candidates: &mut Candidates<'_>) {
    let agent = pmda.agent;
    let (Some(root), Some(_)) = (&agent.root, &agent.help) else { return };
    for change in &pmda.model.root_changes {
        let (metric, what, help) = match change {
            Change::Removed(metric) => (
                metric,
                "is not in `root`".to_owned(),
                "make `root` list the metric's top-level name and include its fragment",
            ),
            Change::Renumbered { old, new } => (
                old,
                format!("is installed as {}, but is {} in `root`", old.leaf.pmid(), new.pmid()),
                "make `root` include domain.h and the fragments, instead of repeating their \
                 contents",
            ),
            _ => continue,
        };
        let (pmid, place) = (metric.leaf.pmid(), metric.leaf.place().span());
        if agent.owns(pmid) && !pmid.is_dynamic() {
            let candidate = Candidate::of_metric(
                ROOT_MISMATCH,
                Span::new(root.unit.file(), 0..0),
                &metric.name,
            );
            let candidate = candidate.about(About::line(&place)).summarised("root", &metric.name);
            candidates.add(candidate, |at| {
                let (name, count) = (quoted(&metric.name), counted(at.metric_count, "metric"));
                let message = format!("{name} {what}, so the help text of {count} is lost");
                let finding = at.finding(message, help).and(place, "Install adds it from here");
                match change {
                    Change::Renumbered { new, .. } if at.metric_count == 1 => {
                        finding.with_pmid(new.pmid()).with_other_pmid(pmid)
                    }
                    _ => finding,
                }
            });
        }
    }
}
