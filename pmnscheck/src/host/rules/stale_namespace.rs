//! The live namespace against the `root_X` files that a rebuild would merge.

use pmns_syntax::internal::counted;
use pmns_syntax::text::quoted;
use pmns_syntax::{Finding, text};
use pmns_tree::{Input, Leaf, Metric, Namespace};

use crate::host::model::HostModel;
use crate::host::remedy;
use crate::notice::Notice;
use crate::rules::candidate::Candidates;

pmns_syntax::rules! {
    STALE_NAMESPACE = "stale-namespace", Warning, Host {
        why: "The namespace lacks or renumbers what the `root_X` of a configured agent defines, \
              as after an upgrade with no rebuild.",
        bad: Command(
            "cd \"$(mktemp -d)\"\necho 'root { up 400:0:1 }' >root\n\
             echo 'root { up 400:0:1 load 400:0:2 }' >root_host\n\
             echo 'host 400 pipe binary h' >conf\npmnscheck --host --pmcd-conf conf root",
        ),
        good: Command(
            "cd \"$(mktemp -d)\"\necho 'root { up 400:0:1 load 400:0:2 }' | tee root >root_host\n\
             echo 'host 400 pipe binary h' >conf\npmnscheck --host --pmcd-conf conf root",
        ),
    }
}

pub(crate) fn check(installation: &HostModel<'_>, candidates: &mut Candidates) {
    let all_names = installation.model.all_names();
    let Some(namespace) = all_names.known() else { return };
    let configured = installation.supplies.iter().filter(|it| it.is_configured());
    let inputs: Vec<_> = configured.map(|supply| &supply.input).collect();
    for input in &inputs {
        let file = text::path(input.unit.file().name());
        if let Some(error) = input.findings.first_error() {
            candidates.add(error.clone());
            let skipped = format!("errors keep \"{file}\" from being compared in full");
            candidates.notices.push(Notice::Skipped(skipped));
        }
        let (mut first, mut count) = (None, 0);
        input.namespace.for_each_metric(|name, leaf| {
            if namespace.pmid(name) != Some(leaf.pmid()) && !is_as_in_any(name, namespace, &inputs)
            {
                first.get_or_insert_with(|| Metric::new(name, leaf));
                count += 1;
            }
        });
        let Some(Metric { name, leaf, .. }) = first else { continue };
        let live = namespace.get(&name);
        let what = match live.map(|it| it.leaf()) {
            None => "missing".to_owned(),
            Some(None) => "a group".to_owned(),
            Some(Some(live)) => format!("{} in place of {}", live.pmid(), leaf.pmid()),
        };
        let message = format!(
            "the namespace lacks or renumbers {} of \"{file}\": {} is {what}",
            counted(count, "name"),
            quoted(&name)
        );
        let finding = Finding::new(
            STALE_NAMESPACE,
            leaf.place().span(),
            message,
            remedy::rebuild(installation).to_string(),
        );
        candidates
            .add(finding.and(live.and_then(|it| it.place()).map(|it| it.span()), "as it is now"));
    }
}

/// Where two of the `inputs` disagree on `name`, a rebuild keeps the word of one.
fn is_as_in_any(name: &str, live: &Namespace<'_>, inputs: &[&Input<'_>]) -> bool {
    let defined = |names: &Namespace<'_>| names.get(name).map(|it| it.leaf().map(Leaf::pmid));
    defined(live).is_some_and(|live| inputs.iter().any(|it| defined(&it.namespace) == Some(live)))
}
