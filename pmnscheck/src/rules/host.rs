//! The live namespace against `pmcd.conf`, by domain number.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::Path;

use pmns_syntax::text::{self, counted, quoted, shell_word};
use pmns_syntax::{Finding, SourceFile};
use pmns_tree::{Accept, Leaf, Metric, Namespace, Pmid, build};
use pmnsmerge::advice;
use pmnsmerge::pcp::folder::Folder;

use super::DOMAIN_CLASH;
use crate::check::{Collector, Names, Remark};
use crate::subject::{Host, HostAgent, Shipped};

pmns_syntax::rules! {
    AGENT_WITHOUT_NAMES = "agent-without-names", Warning, Host {
        why: "pmcd runs an agent whose domain has no name, so none of its metrics can be asked for.",
        bad: Command(
            "cd \"$(mktemp -d)\"\necho 'root { }' >root\necho 'queue 402 pipe binary q' >conf\n\
             pmnscheck --host --pmcd-conf conf root",
        ),
        good: Command(
            "cd \"$(mktemp -d)\"\necho 'root { queue 402:*:* }' >root\n\
             echo 'queue 402 pipe binary q' >conf\npmnscheck --host --pmcd-conf conf root",
        ),
    }
    NAMES_WITHOUT_AGENT = "names-without-agent", Warning, Host {
        why: "No agent in `pmcd.conf` has the domain of these names, so none can be fetched. \
              There is one finding for each top-level name.",
        bad: Command(
            "cd \"$(mktemp -d)\"\necho 'root { queue 402:*:* }' >root\necho '# none' >conf\n\
             pmnscheck --host --pmcd-conf conf root",
        ),
        good: Command(
            "cd \"$(mktemp -d)\"\necho 'root { queue 402:*:* }' >root\n\
             echo 'queue 402 pipe binary q' >conf\npmnscheck --host --pmcd-conf conf root",
        ),
    }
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
    BAD_AGENT_LINE = "bad-agent-line", Error, Host {
        why: "The second word of an agent's line in `pmcd.conf` is its domain, a number from 1 to \
              510. pmcd does not start otherwise.",
        bad: Command(
            "cd \"$(mktemp -d)\"\necho 'root { }' >root\necho 'queue QUEUE pipe binary q' >conf\n\
             pmnscheck --host --pmcd-conf conf root",
        ),
        good: Command(
            "cd \"$(mktemp -d)\"\necho 'root { queue 402:*:* }' >root\n\
             echo 'queue 402 pipe binary q' >conf\npmnscheck --host --pmcd-conf conf root",
        ),
    }
}

/// The names of one domain below one top-level name.
struct Share<'a> {
    top: &'a str,
    first: Metric<'a>,
    count: usize,
    dynamic_root: Option<Leaf<'a>>,
}

struct Check<'h, 'a> {
    host: &'h Host,
    agents: &'h [HostAgent],
    /// The first agent of each domain.
    by_domain: HashMap<u32, &'h HostAgent>,
    namespace: &'h Namespace<'a>,
    shares: Vec<Share<'a>>,
}

pub(crate) fn check(host: &Host, names: &Names<'_>, collector: &mut Collector<'_>) {
    let Some(agents) = &host.agents else { return };
    let namespace = &names.namespace;
    let mut check =
        Check { host, agents, by_domain: HashMap::new(), namespace, shares: shares(namespace) };
    check.lines(collector);
    check.names_without_agent(collector);
    check.dynamic_roots(collector);
    if !names.doubt.is_any() {
        check.agents_without_names(collector);
        check.shipped(collector);
    } else if host.files.failures.is_empty() {
        collector.remark(Remark::Skipped(format!(
            "errors in \"{}\" keep it from being searched for missing names",
            text::path(&host.path)
        )));
    }
}

fn shares<'a>(namespace: &Namespace<'a>) -> Vec<Share<'a>> {
    let mut all = Vec::new();
    for (top, child) in namespace.root().children() {
        let mut by_domain = BTreeMap::new();
        child.for_each_metric(top, |name, leaf| {
            let empty =
                || Share { top, first: Metric::new(name, leaf), count: 0, dynamic_root: None };
            let share = by_domain.entry(leaf.pmid().domain()).or_insert_with(empty);
            share.count += 1;
            share.dynamic_root = share.dynamic_root.or(leaf.pmid().is_dynamic().then_some(leaf));
        });
        all.extend(by_domain.into_values());
    }
    all
}

impl Share<'_> {
    fn domain(&self) -> u32 {
        self.first.leaf.pmid().domain()
    }
}

impl<'h> Check<'h, '_> {
    fn lines(&mut self, collector: &mut Collector<'_>) {
        for agent in self.agents {
            let (name, span) = (quoted(&agent.line.name), agent.line.span.clone());
            let Some(domain) = agent.line.domain.filter(|it| (1..=Pmid::MAX_DOMAIN).contains(it))
            else {
                let message = format!("the agent {name} has no domain from 1 to 510");
                let help = "write its name, its domain's number, and then how to start it";
                collector.add(Finding::new(BAD_AGENT_LINE, span, message, help));
                continue;
            };
            let Some(first) = self.by_domain.get(&domain) else {
                self.by_domain.insert(domain, agent);
                continue;
            };
            let message = format!(
                "the agents {} and {name} both have domain {domain}",
                quoted(&first.line.name)
            );
            let help = format!(
                "remove this line, give one of the agents another number, and run: {}",
                self.install(agent.folder.as_deref(), agent.name())
            );
            collector.add(
                Finding::new(DOMAIN_CLASH, span, message, help)
                    .and(first.line.span.clone(), "the other"),
            );
        }
    }

    fn agents_without_names(&self, collector: &mut Collector<'_>) {
        let named: HashSet<_> = self.shares.iter().map(Share::domain).collect();
        for agent in self.agents {
            let is_nameless = |it: &u32| self.by_domain.contains_key(it) && !named.contains(it);
            if let Some(domain) = agent.line.domain.filter(is_nameless) {
                let name = quoted(&agent.line.name);
                let message =
                    format!("the agent {name} has domain {domain}, in which there is no name");
                let help = self.cure(agent);
                collector.add(Finding::new(
                    AGENT_WITHOUT_NAMES,
                    agent.line.span.clone(),
                    message,
                    help,
                ));
            }
        }
    }

    fn names_without_agent(&self, collector: &mut Collector<'_>) {
        let by_name: HashMap<_, _> =
            self.agents.iter().map(|it| (it.line.name.as_slice(), it)).collect();
        for shares in self.shares.chunk_by(|a, b| a.top == b.top) {
            let unserved: Vec<_> =
                shares.iter().filter(|it| !self.by_domain.contains_key(&it.domain())).collect();
            let Some(&Share { top, ref first, .. }) = unserved.first().copied() else { continue };
            let domains = text::some_of(unserved.iter().map(|it| it.domain().to_string()), 3);
            let count = counted(unserved.iter().map(|it| it.count).sum(), "name");
            let mut message =
                format!("no agent serves domain {domains}, which has {count} of {}", quoted(top));
            let is_all = unserved.len() == shares.len();
            let place = self.namespace.get(top).and_then(|it| it.place()).filter(|_| is_all);
            let span = place.unwrap_or(first.leaf.place()).span();
            let namesake = by_name
                .get(top.as_bytes())
                .filter(|it| !shares.iter().any(|share| Some(share.domain()) == it.line.domain));
            let finding = if let Some(agent) = namesake {
                let Some(number) = agent.line.domain else { continue };
                message += &format!("; the agent of that name has domain {number}");
                Finding::new(NAMES_WITHOUT_AGENT, span, message, self.cure(agent))
                    .and(agent.line.span.clone(), "it is configured here")
            } else {
                let install = self.install(None, Path::new(top));
                let path = if is_all { top } else { &first.name };
                let help = format!(
                    "to start its agent, run: {install}; to remove {}, run: {}",
                    quoted(path),
                    self.deletion(path)
                );
                Finding::new(NAMES_WITHOUT_AGENT, span, message, help)
            };
            collector.add(finding);
        }
    }

    /// Top-level names with dynamic roots in one domain are two agents', unless one agent's files
    /// have both.
    fn dynamic_roots(&self, collector: &mut Collector<'_>) {
        let mut by_domain: BTreeMap<u32, Vec<&Share<'_>>> = BTreeMap::new();
        for share in self.shares.iter().filter(|share| share.dynamic_root.is_some()) {
            by_domain.entry(share.domain()).or_default().push(share);
        }
        for (domain, shares) in by_domain.into_iter().filter(|(_, shares)| shares.len() > 1) {
            let agent = self.by_domain.get(&domain);
            let is_namesake =
                |it: &&&Share<'_>| agent.is_some_and(|agent| agent.line.name == it.top.as_bytes());
            let owner = shares.iter().find(is_namesake).unwrap_or(&shares[0]);
            let shipped = self.host.shipped.iter().map(|it| &**it.unit.file());
            let mut own_words: HashSet<&[u8]> =
                agent.iter().flat_map(|it| &it.own_files).flat_map(words).collect();
            if !own_words.contains(owner.top.as_bytes()) {
                own_words.clear();
            }
            own_words.extend(
                shipped
                    .filter(|file| words(file).any(|it| it == owner.top.as_bytes()))
                    .flat_map(words),
            );
            for other in shares
                .iter()
                .filter(|it| it.top != owner.top && !own_words.contains(it.top.as_bytes()))
            {
                let (Some(root), Some(first)) = (other.dynamic_root, owner.dynamic_root) else {
                    continue;
                };
                let message = format!(
                    "{} and {} are the dynamic roots of two agents, and both have domain {domain}",
                    quoted(owner.top),
                    quoted(other.top)
                );
                let help = format!(
                    "give the second agent another number, and run: {} && {}",
                    self.deletion(other.top),
                    self.install(None, Path::new(other.top))
                );
                let finding = Finding::new(DOMAIN_CLASH, root.place().span(), message, help);
                collector.add(finding.and(first.place().span(), "the other"));
            }
        }
    }

    fn shipped(&self, collector: &mut Collector<'_>) {
        let configured = self.host.shipped.iter().filter(|it| it.is_configured);
        let inputs: Vec<_> =
            configured.map(|Shipped { unit, .. }| build(unit, Accept::Whole)).collect();
        for input in &inputs {
            let file = text::path(input.unit.file().name());
            if let Some(error) = input.findings.first_error() {
                collector.add(error.clone());
                collector.remark(Remark::Skipped(format!(
                    "errors keep \"{file}\" from being compared in full"
                )));
            }
            let (mut first, mut count) = (None, 0);
            input.namespace.for_each_metric(|name, leaf| {
                let live = self.namespace.get(name);
                let pmid = live.and_then(|it| it.leaf()).map(Leaf::pmid);
                // Where two of these files disagree, a rebuild keeps the word of one.
                let is_another_s = |other: &pmns_tree::Input<'_>| {
                    other.namespace.get(name).is_some_and(|it| it.leaf().map(Leaf::pmid) == pmid)
                };
                if live.is_none() || (pmid != Some(leaf.pmid()) && !inputs.iter().any(is_another_s))
                {
                    first.get_or_insert_with(|| Metric::new(name, leaf));
                    count += 1;
                }
            });
            let Some(Metric { name, leaf, .. }) = first else { continue };
            let live = self.namespace.get(&name);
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
            let finding =
                Finding::new(STALE_NAMESPACE, leaf.place().span(), message, self.rebuild());
            collector.add(
                finding.and(live.and_then(|it| it.place()).map(|it| it.span()), "as it is now"),
            );
        }
    }

    /// What gives `agent` its names.
    fn cure(&self, agent: &HostAgent) -> String {
        let shipped = self.host.shipped.iter().find(|it| it.agent == agent.line.name);
        let mut domains = Vec::new();
        if let Some(shipped) = shipped {
            build(&shipped.unit, Accept::Whole)
                .namespace
                .for_each_metric(|_, leaf| domains.push(leaf.pmid().domain()));
        }
        match domains.first() {
            None => format!("run: {}", self.install(agent.folder.as_deref(), agent.name())),
            Some(_) if domains.iter().any(|&it| Some(it) == agent.line.domain) => self.rebuild(),
            Some(domain) => format!(
                "give it domain {domain} in pmcd.conf, as its names have, and {}",
                self.rebuild()
            ),
        }
    }

    fn rebuild(&self) -> String {
        let conf =
            self.host.chosen_conf.as_ref().map(|it| format!(" --pmcd-conf {}", advice::word(it)));
        let flags = format!("-u{}", conf.unwrap_or_default());
        format!("run: {}", advice::rebuild(&Folder::of(&self.host.path), &flags))
    }

    fn deletion(&self, name: &str) -> String {
        match self.host.is_default {
            true => format!("pmnsdel {name}"),
            false => format!("pmnsdel -n {} {name}", advice::word(&self.host.path)),
        }
    }

    /// The command that runs an agent's Install in `folder`, or else in the folder of that `name`.
    fn install(&self, folder: Option<&Path>, name: &Path) -> String {
        let usual = self.host.agents_folder.as_deref().unwrap_or(Path::new("/var/lib/pcp/pmdas"));
        format!("cd {} && ./Install", shell_word(folder.unwrap_or(&usual.join(name))))
    }
}

fn words(file: &SourceFile) -> impl Iterator<Item = &[u8]> {
    file.bytes().split(|byte| !byte.is_ascii_alphanumeric() && *byte != b'_')
}
