//! The files that Install needs, and that its `root` says what it installs.

use pmns_syntax::Finding;
use pmns_syntax::rules::MISSING_INCLUDE;
use pmns_syntax::text::{counted, quoted};
use pmns_tree::{Change, Namespace};

use crate::check::Collector;
use crate::subject::Agent;

pmns_syntax::rules! {
    MISSING_FILE = "missing-file", Error, Agent {
        why: "A file that Install needs is not there, and no makefile makes it. Install needs each \
              namespace that it adds, and the `root` against which it compiles the help.",
        bad: Folder(
            "printf 'iam=up\\npmdaInstall\\n' >Install\necho '#define UP 400' >domain.h\n\
             echo 'up UP:0:1' >pmns\necho '@ up Uptime' >help",
        ),
        good: Folder(
            "printf 'iam=up\\npmdaInstall\\n' >Install\necho '#define UP 400' >domain.h\n\
             echo 'up UP:0:1' >pmns\necho '@ up Uptime' >help\n\
             printf '#include \"domain.h\"\\nroot {\\n#include \"pmns\"\\n}\\n' >root",
        ),
    }
    ROOT_MISMATCH = "root-mismatch", Error, Agent {
        why: "The agent's `root` disagrees with the files that Install adds: it lacks a metric, or \
              gives it another PMID. The help is compiled against `root`, so that metric's help is \
              lost.",
        bad: Folder(
            "echo '#define UP 400' >domain.h\necho 'up UP:0:1' >pmns\necho '@ up Uptime' >help\n\
             printf '#define UP 401\\nroot {\\n#include \"pmns\"\\n}\\n' >root",
        ),
        good: Folder(
            "echo '#define UP 400' >domain.h\necho 'up UP:0:1' >pmns\necho '@ up Uptime' >help\n\
             printf '#include \"domain.h\"\\nroot {\\n#include \"pmns\"\\n}\\n' >root",
        ),
    }
}

pub(crate) fn check_missing(agent: &Agent, collector: &mut Collector<'_>) {
    let span = agent.install.as_ref().map(|install| &install.span);
    let Some(span) = span.or(agent.domain().map(|domain| &domain.span)) else { return };
    if collector.has_reported(MISSING_INCLUDE) {
        return;
    }
    for name in &agent.missing {
        let (message, help) = match name.as_str() {
            "root" => (
                "Install compiles the help against a file `root`, and there is none".to_owned(),
                "write one that includes domain.h, has a `root { ... }` with the agent's \
                 top-level names, and includes its namespace",
            ),
            _ => (
                format!("the agent's namespace {} is missing", quoted(name)),
                "put it beside the agent's other files, or set `pmns_source` in Install",
            ),
        };
        collector.add(Finding::new(MISSING_FILE, span.clone(), message, help));
    }
}

/// One finding for all the `installed` names that `root` does not have as they are.
pub(crate) fn check_root<'a>(
    agent: &Agent,
    installed: &Namespace<'a>,
    root: &Namespace<'a>,
    collector: &mut Collector<'_>,
) {
    let (Some(file), Some(_)) = (agent.root.as_ref().map(|it| it.unit.file()), &agent.help) else {
        return;
    };
    let mut changes = installed.diff(root);
    changes.retain(|change| match change {
        Change::Removed(metric) | Change::Renumbered { old: metric, .. } => {
            agent.owns(metric.leaf.pmid())
                && !metric.leaf.pmid().is_dynamic()
                && !collector.has_error_at(&metric.leaf.place().span())
        }
        _ => false,
    });
    let (metric, what, help) = match changes.first() {
        Some(Change::Removed(metric)) => {
            (metric, "is not in `root`".to_owned(), "list and include its file in `root`")
        }
        Some(Change::Renumbered { old, new }) => (
            old,
            format!("is installed as {}, but is {} in `root`", old.leaf.pmid(), new.pmid()),
            "have `root` include domain.h and the namespace, in place of copies",
        ),
        _ => return,
    };
    let count = counted(changes.len(), "metric");
    let message = format!("{} {what}, so the help of {count} is lost", quoted(&metric.name));
    let finding = Finding::new(ROOT_MISMATCH, pmns_syntax::Span::new(file, 0..0), message, help);
    collector.add(finding.and(metric.leaf.place().span(), "Install adds it from here"));
}
