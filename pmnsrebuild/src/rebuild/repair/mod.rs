//! `--repair`: a new `root` of the `root_*` files, what is left of the old one, and `root.prev`.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use pmns_syntax::text::{self, counted, shell_word, some_of, visible};
use pmns_tree::salvage::{Ending, Salvage};
use pmns_tree::{Accept, Leaf, Namespace, build};
use pmnsmerge::pcp::folder::Folder;
use pmnsmerge::pcp::pmcd_conf::{ConfiguredAgent, PmcdConf};
use pmnsmerge::{Error, Loader, Reporter};

use super::Pmnsrebuild;
use super::inputs::Inputs;
use super::losses::{MAX_NAMED, top_level_of};
use super::plan::{Additions, Backup, Plan, is_dropped, top_of};

pub(super) fn plan<'a>(
    flags: &Pmnsrebuild,
    inputs: &'a Inputs,
    mut additions: Additions<'a>,
    loader: &mut Loader,
    reporter: &mut Reporter,
) -> Result<Plan<'a>, Error> {
    additions.leave_out_broken(inputs, loader, reporter);
    let folder = &flags.folder;
    let [root, prev] = [&inputs.root, &inputs.prev]
        .map(|kept| kept.as_ref().map(|kept| kept.salvage(Ending::MustBeClosed, loader)));
    let names_of = |salvage: &Option<Salvage<'a>>| {
        salvage.as_ref().map(|salvage| salvage.input.namespace.clone()).unwrap_or_default()
    };
    let before = names_of(&root);

    let shipped = Shipped::of(&additions);
    let mut from_root = before.clone();
    from_root.retain(|name, leaf| !shipped.covers(name, leaf));
    let mut from_prev = names_of(&prev);
    from_prev.retain(|name, leaf| {
        let was_lost = root.as_ref().is_none_or(|root| root.may_have_lost(name));
        was_lost && before.get(name).is_none() && !shipped.covers(name, leaf)
    });

    let mut account = Vec::new();
    let mut credit = |file: &Path, names: &Namespace<'_>| {
        if names.count() > 0 {
            let (file, count) = (text::path(file), counted(names.count(), "metric"));
            account.push(format!("from {file}: {} ({count})", top_level_of(names)));
        }
    };
    additions.inputs.iter().for_each(|input| credit(input.unit.file().name(), &input.namespace));
    credit(&folder.join("root"), &from_root);
    credit(&folder.join("root.prev"), &from_prev);

    let mut base = build(&inputs.empty, Accept::Whole);
    base.namespace = from_root;
    let _outdated_in_prev = base.namespace.merge(from_prev);
    let new = additions.merge_into(base, reporter)?;

    let doubtful = root.iter().flat_map(|root| &root.doubtful);
    let lost: Vec<_> = doubtful
        .filter(|path| new.get(path).is_none() && !is_dropped(path, &shipped.dropped))
        .collect();
    if !lost.is_empty() {
        let named = some_of(lost.iter().map(visible), MAX_NAMED);
        account.push(format!("lost, and in no other file: {named}"));
    }
    let agents = inputs.conf.iter().flat_map(PmcdConf::agents);
    account.extend(agents.filter_map(|agent| advise(&agent, &new, &lost, loader)));

    let backup = match inputs.root {
        Some(_) => Backup::Damaged(free_name(folder)),
        None => Backup::None,
    };
    if let Backup::Damaged(path) = &backup {
        let verb = if flags.dry_run { "would be" } else { "is" };
        account.push(format!("the damaged file {verb} kept as {}", text::path(path)));
    }
    let left_out = additions.left_out;
    Ok(Plan { before, new, is_changed: true, backup, losses: Vec::new(), account, left_out })
}

/// What the `root_*` files have the last word on. Garbled text can still look like a metric.
struct Shipped<'a> {
    names: Namespace<'a>,
    domains: HashSet<u32>,
    dropped: HashSet<&'a str>,
}

impl<'a> Shipped<'a> {
    fn of(additions: &Additions<'a>) -> Self {
        let mut names = Namespace::default();
        for input in &additions.inputs {
            let _reported_by_the_merge = names.merge(input.namespace.clone());
        }
        Self { domains: domains_of(&names), names, dropped: additions.dropped.clone() }
    }

    /// Another agent's names below a shipped top-level name are not covered.
    fn covers(&self, name: &str, leaf: Leaf<'_>) -> bool {
        is_dropped(name, &self.dropped)
            || self.names.get(name).is_some()
            || (self.names.get(top_of(name)).is_some()
                && self.domains.contains(&leaf.pmid().domain()))
    }
}

fn domains_of(namespace: &Namespace<'_>) -> HashSet<u32> {
    let mut domains = HashSet::new();
    namespace.for_each_metric(|_, leaf| {
        domains.insert(leaf.pmid().domain());
    });
    domains
}

/// Says that `agent` needs its Install run, if it does.
fn advise(
    agent: &ConfiguredAgent,
    new: &Namespace<'_>,
    lost: &[&String],
    loader: &Loader,
) -> Option<String> {
    let domain = agent.domain?;
    let mut tops = HashSet::new();
    new.for_each_metric(|name, leaf| {
        if leaf.pmid().domain() == domain && !tops.contains(top_of(name)) {
            tops.insert(top_of(name).to_owned());
        }
    });
    let state = if tops.is_empty() {
        "has no names"
    } else if lost.iter().any(|path| tops.contains(top_of(path))) {
        "may have lost names"
    } else {
        return None;
    };
    let name = visible(&agent.name);
    Some(match agent.folder(loader.settings()) {
        Some(folder) => {
            format!("agent {name} {state}; run: cd {} && ./Install", shell_word(&folder))
        }
        None => format!("agent {name} {state}; run its Install"),
    })
}

/// `root.damaged`, or if that is taken `root.damaged.1`, and so on.
fn free_name(folder: &Folder) -> PathBuf {
    let mut path = folder.join("root.damaged");
    let mut number = 0_u64;
    while path.symlink_metadata().is_ok() {
        number += 1;
        path = folder.join(format!("root.damaged.{number}"));
    }
    path
}
