//! Checks that a PMDA's `root` file agrees with the namespace files that Install adds.

use std::rc::Rc;

use pmns_syntax::internal::counted;
use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, Span};
use pmns_tree::Change;

use crate::pmda::model::PmdaModel;
use crate::rules::candidate::{About, Candidates, Reword};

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

pub(crate) fn check(pmda: &PmdaModel<'_>, candidates: &mut Candidates) {
    let agent = pmda.agent;
    let (Some(root), Some(_)) = (&agent.root, &agent.help) else { return };
    let reword: Reword = Rc::new(|mut finding, count| {
        finding.message += &format!(", so the help text of {} is lost", counted(count, "metric"));
        finding
    });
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
            let message = format!("{} {what}", quoted(&metric.name));
            let finding =
                Finding::new(ROOT_MISMATCH, Span::new(root.unit.file(), 0..0), message, help);
            let candidate = candidates.add(finding.and(place.clone(), "Install adds it from here"));
            candidate.named(&metric.name).about(About::line(&place));
            candidate.summarise("root", &metric.name, Rc::clone(&reword));
        }
    }
}
