//! An agent's domain.

use std::collections::{HashMap, HashSet};

use pmns_syntax::rules::{
    BYTE_ORDER_MARK, LONE_CARRIAGE_RETURN, SPACED_DIRECTIVE, UNICODE_SPACE, UTF16,
};
use pmns_syntax::text::{counted, quoted};
use pmns_syntax::{Finding, Fix, Span};
use pmns_tree::{Leaf, Namespace};

use crate::check::Collector;
use crate::subject::{Agent, Domain, read_as_install, shown};

pmns_syntax::rules! {
    UNKNOWN_DOMAIN = "unknown-domain", Warning, Agent {
        why: "The number of the agent's symbol is in no `domain.h`, no `stdpmid` and not in the \
              built-in table. The rest is checked with 510 in its place.",
        bad: Folder("echo 'length QUEUE:0:0' >pmns"),
        good: Folder(
            "echo 'length QUEUE:0:0' >pmns\necho '#define QUEUE 402' >domain.h\n\
             echo '@ length Jobs' >help",
        ),
    }
    BAD_DOMAIN_HEADER = "bad-domain-header", Error, Agent {
        why: "Install takes the domain from the first line of `domain.h` that starts with \
              `#define` and whose third word is only digits. It stops if there is none.",
        bad: Folder("echo 'length QUEUE:*:*' >pmns\nprintf '#define QUEUE 402\\r\\n' >domain.h"),
        good: Folder("echo 'length QUEUE:*:*' >pmns\nprintf '#define QUEUE 402\\n' >domain.h"),
    }
    DOMAIN_CLASH = "domain-clash", Warning, Agent {
        why: "pmcd runs one agent for each domain. In a folder: the agent's number is registered \
              to another symbol, or an agent with another symbol has it too. On a host: two \
              agents in `pmcd.conf`, or two agents' dynamic roots, have one domain.",
        bad: Folder("echo 'queue QUEUE:*:*' >pmns\necho '#define QUEUE 60' >domain.h"),
        good: Folder("echo 'queue QUEUE:*:*' >pmns\necho '#define QUEUE 402' >domain.h"),
    }
    FOREIGN_DOMAIN = "foreign-domain", Warning, Agent {
        why: "A file that Install adds has a metric whose domain is not the agent's, so pmcd never \
              asks this agent for it.",
        bad: Folder("echo 'queue 420:*:*' >pmns\necho '#define QUEUE 402' >domain.h"),
        good: Folder("echo 'queue QUEUE:*:*' >pmns\necho '#define QUEUE 402' >domain.h"),
    }
}

/// For each domain, the first agent of the run that has it.
pub(crate) struct Neighbours<'s>(HashMap<u32, &'s Agent>);

impl<'s> Neighbours<'s> {
    pub(crate) fn of(agents: impl Iterator<Item = &'s Agent>) -> Self {
        let mut firsts = HashMap::new();
        for agent in agents {
            if let Some(domain) = agent.domain().filter(|domain| has_symbol_and_number(domain)) {
                firsts.entry(domain.number).or_insert(agent);
            }
        }
        Self(firsts)
    }
}

fn has_symbol_and_number(domain: &Domain) -> bool {
    !domain.is_stand_in && !domain.symbol.is_empty()
}

pub(crate) fn check(agent: &Agent, neighbours: &Neighbours<'_>, collector: &mut Collector<'_>) {
    if let Some(own) = agent.domain().filter(|domain| has_symbol_and_number(domain)) {
        clash(agent, own, neighbours).into_iter().for_each(|it| _ = collector.add(it));
    }
    if agent.symbols.header().is_some() {
        check_header(agent, collector);
    } else if let Some(domain) = agent.domain().filter(|domain| domain.is_stand_in) {
        let symbol = &domain.symbol;
        let message = format!("the number of the domain {} is nowhere to be found", quoted(symbol));
        let help = format!(
            "write `#define {symbol} number` in domain.h, or pass --define {symbol}=number"
        );
        collector.add(Finding::new(UNKNOWN_DOMAIN, domain.span.clone(), message, help));
    }
}

fn clash(agent: &Agent, own: &Domain, neighbours: &Neighbours<'_>) -> Option<Finding> {
    let (symbol, number) = (quoted(&own.symbol), own.number);
    let help = "give it a number that no other agent has; 385 to 510 are for local agents";
    let finding = |message| Finding::new(DOMAIN_CLASH, own.span.clone(), message, help);
    let holders: Vec<_> = agent.symbols.registered().filter(|it| it.number == number).collect();
    if holders.iter().any(|holder| holder.symbol == own.symbol) {
        return None;
    }
    if let Some(holder) = holders.first() {
        let message =
            format!("domain {number} of {symbol} is registered to {}", quoted(holder.symbol));
        return Some(finding(message).and(holder.span.cloned(), "registered here"));
    }
    let first = neighbours.0.get(&number)?;
    let other = first.domain().filter(|other| other.symbol != own.symbol)?;
    let message = format!(
        "domain {number} of {symbol} is also that of {}, in \"{}\"",
        quoted(&other.symbol),
        shown(&first.folder)
    );
    Some(finding(message).and(other.span.clone(), "the other agent's"))
}

/// One finding for each other domain that the fragments use. Returns the names that it covers.
pub(crate) fn check_names(
    agent: &Agent,
    namespace: &Namespace<'_>,
    collector: &mut Collector<'_>,
) -> HashSet<String> {
    let Some(own) = agent.domain().filter(|domain| has_symbol_and_number(domain)) else {
        return HashSet::new();
    };
    let mut strangers: Vec<Stranger<'_>> = Vec::new();
    namespace.for_each_metric(|name, leaf| {
        let domain = leaf.pmid().domain();
        if domain == own.number
            || domain == 0
            || !agent.installs(leaf.place().unit())
            || collector.has_error_at(&leaf.place().span())
        {
            return;
        }
        match strangers.iter_mut().find(|it| it.first.pmid().domain() == domain) {
            Some(stranger) => stranger.names.push(name.to_owned()),
            None => strangers.push(Stranger { first: leaf, names: vec![name.to_owned()] }),
        }
    });
    let mut blamed = HashSet::new();
    for Stranger { first, names } in strangers {
        let mut message = format!(
            "{} is in domain {}, and this agent is {}",
            quoted(&names[0]),
            first.pmid().domain(),
            own.number
        );
        if names.len() > 1 {
            message += &format!("; the same goes for {}", counted(names.len() - 1, "other name"));
        }
        let help = format!("write {} for the domain", quoted(&own.symbol));
        let finding = Finding::new(FOREIGN_DOMAIN, first.place().span(), message, help);
        if collector.add(finding.and(own.span.clone(), "the agent's domain")) {
            blamed.extend(names);
        }
    }
    blamed
}

/// The names of one other domain.
struct Stranger<'a> {
    first: Leaf<'a>,
    names: Vec<String>,
}

fn check_header(agent: &Agent, collector: &mut Collector<'_>) {
    let Some(header) = agent.symbols.header() else { return };
    let file = header.file();
    if read_as_install(file).is_some() && file.undecoded_shift() == Some(0) {
        return;
    }
    let mut sources = agent.root.iter().chain(&agent.parts);
    if !sources.any(|source| source.unit.files().iter().any(|it| it.name() == file.name())) {
        let mut findings = collector.new_list();
        findings.append(header.findings().clone());
        // Install reads this file with awk, which minds no more than its first column.
        findings.retain(|rule| {
            [BYTE_ORDER_MARK, UTF16, LONE_CARRIAGE_RETURN, SPACED_DIRECTIVE, UNICODE_SPACE]
                .contains(&rule)
        });
        collector.add_all(findings);
    }
    if read_as_install(file).is_some() {
        return;
    }
    let defined = header.macros().find_map(|defined| defined.definition);
    let line = defined.map_or_else(|| Span::new(file, 0..0), Span::whole_line);
    // A file of remarks alone has no `#define` that an error could be about.
    let is_blank = defined.is_none() && header.is_complete() && header.text().trim().is_empty();
    if !is_blank && collector.has_error_at(&line) {
        return;
    }
    let is_crlf = line.bytes().ends_with(b"\r");
    let (message, help) = if is_crlf {
        ("Install cannot read a domain.h with CRLF line ends", "save the file with LF line ends")
    } else {
        (
            "Install finds no domain in this file",
            "write `#define SYMBOL number` in the first column, with a plain decimal number",
        )
    };
    collector.add(
        Finding::new(BAD_DOMAIN_HEADER, line, message, help)
            .with_fix(Fix::recode(file).filter(|_| is_crlf)),
    );
}
