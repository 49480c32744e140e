//! Parses and checks the `NAME number` lines of the `stdpmid.*` files, from which `stdpmid` is
//! generated.

use std::collections::HashMap;
use std::sync::Arc;

use pmns_syntax::text::quoted;
use pmns_syntax::{Define, Finding, Findings, SourceFile, Span};
use pmns_tree::Pmid;

pmns_syntax::rules! {
    BAD_DOMAIN_LINE = "bad-domain-line", Error, Domains {
        why: "Each line of a `stdpmid.*` file must be a macro name followed by a domain number. A \
              rebuild warns about an invalid line, and keeps the old `stdpmid` if there is one.",
        bad: Command(
            "cd \"$(mktemp -d)\"\necho 'QUEUE 402 our PMDA' >stdpmid.local\npmnsrebuild --stdpmid-only 2>&1",
        ),
        good: Command(
            "cd \"$(mktemp -d)\"\necho 'QUEUE 402 /* our PMDA */' >stdpmid.local\npmnsrebuild --stdpmid-only 2>&1",
        ),
    }
    CONFLICTING_DOMAIN = "conflicting-domain", Error, Domains {
        why: "The `stdpmid.*` files define the same name with two different domain numbers. A \
              rebuild warns about the conflict, and keeps the old `stdpmid`.",
        bad: Command(
            "cd \"$(mktemp -d)\"\nprintf 'QUEUE %s\\n' 402 403 >stdpmid.local\npmnsrebuild --stdpmid-only 2>&1",
        ),
        good: Command(
            "cd \"$(mktemp -d)\"\necho 'QUEUE 402' >stdpmid.local\npmnsrebuild --stdpmid-only 2>&1",
        ),
    }
    SHARED_DOMAIN = "shared-domain", Warning, Domains {
        why: "The `stdpmid.*` files assign the same domain number to two names. pmcd cannot run two \
              PMDAs with the same domain.",
        bad: Command(
            "cd \"$(mktemp -d)\"\n(echo 'QUEUE 402'; echo 'MAIL 402') >stdpmid.local\npmnsrebuild --stdpmid-only 2>&1",
        ),
        good: Command(
            "cd \"$(mktemp -d)\"\n(echo 'QUEUE 402'; echo 'MAIL 403') >stdpmid.local\npmnsrebuild --stdpmid-only 2>&1",
        ),
    }
    COMMENTED_DOMAIN = "commented-domain", Warning, Domains {
        why: "In a `stdpmid.*` file, a line that starts with `#` is a comment, so a `#define` \
              line does not define a domain.",
        bad: Command(
            "cd \"$(mktemp -d)\"\n(echo 'QUEUE 402'; echo '#define MAIL 403') >stdpmid.local\npmnsrebuild --stdpmid-only 2>&1",
        ),
        good: Command(
            "cd \"$(mktemp -d)\"\n(echo 'QUEUE 402'; echo 'MAIL 403') >stdpmid.local\npmnsrebuild --stdpmid-only 2>&1",
        ),
    }
    DOMAIN_RANGE = "domain-range", Warning, Domains {
        why: "pmcd runs a PMDA only if its domain is in the range 1 to 510.",
        bad: Command(
            "cd \"$(mktemp -d)\"\necho 'QUEUE 4020' >stdpmid.local\npmnsrebuild --stdpmid-only 2>&1",
        ),
        good: Command(
            "cd \"$(mktemp -d)\"\necho 'QUEUE 402' >stdpmid.local\npmnsrebuild --stdpmid-only 2>&1",
        ),
    }
}

/// Advice on choosing a domain. The range is from PMNS(5); PCP may register any lower number.
pub const FREE_DOMAINS: &str = "PCP reserves domains 385 to 510 for local PMDAs";

/// True for a name such as `FREE_45`, with which PCP marks a number that no PMDA has.
pub fn is_placeholder(name: &str) -> bool {
    name.strip_prefix("FREE_").is_some_and(|number| number.parse::<u32>().is_ok())
}

/// A domain's symbolic name and its number.
#[derive(Debug, Clone)]
pub struct Domain {
    pub name: String,
    pub number: u32,
    pub span: Span,
}

/// The domains defined by the valid lines of one or more `stdpmid.*` files. If a name is given two
/// numbers, the first is used.
#[derive(Debug, Default)]
pub struct DomainList {
    pub domains: Vec<Domain>,
    by_name: HashMap<String, usize>,
    by_number: HashMap<u32, usize>,
}

impl DomainList {
    /// Adds the domains that `file` defines, and adds a finding for each invalid or suspicious
    /// line.
    pub fn read(&mut self, file: &Arc<SourceFile>, findings: &mut Findings) {
        let mut start = 0;
        for line in file.bytes().split(|&byte| byte == b'\n') {
            let span = Span::new(file, start..start + line.trim_ascii_end().len());
            start += line.len() + 1;
            let text = String::from_utf8_lossy(line);
            let text = text.split("/*").next().unwrap_or_default();
            if let ["#define", name, number] = text.split_whitespace().collect::<Vec<_>>()[..] {
                findings.add(COMMENTED_DOMAIN, |rule| {
                    let message =
                        "this line starts with `#`, so it is a comment and does not define a domain";
                    let help = format!("write {}", quoted(format!("{name} {number}")));
                    Finding::new(rule, span, message, help)
                });
                continue;
            }
            let words: Vec<_> = text.split('#').take(1).flat_map(str::split_whitespace).collect();
            match parse_line(&words) {
                Ok(None) => {}
                Ok(Some(line)) => {
                    let number = renumbered(line.name, line.number);
                    self.add(Domain { name: line.name.into(), number, span }, findings);
                }
                Err(error) => findings.add(BAD_DOMAIN_LINE, |rule| {
                    let message = format!("this line does not define a domain: {}", error.cause);
                    Finding::new(rule, span, message, error.help)
                }),
            }
        }
    }

    pub fn get(&self, name: &str) -> Option<&Domain> {
        self.by_name.get(name).map(|&index| &self.domains[index])
    }

    fn add(&mut self, domain: Domain, findings: &mut Findings) {
        let Domain { name, number, span } = &domain;
        if let Some(first) = self.get(name) {
            if first.number != *number {
                findings.add(CONFLICTING_DOMAIN, |rule| {
                    let (name, other) = (quoted(name), first.number);
                    let message = format!("domain {name} has two numbers, {other} and {number}");
                    Finding::new(rule, span.clone(), message, "remove one of the two lines")
                        .and(first.span.clone(), "the other definition is here")
                });
            }
            return;
        }
        // PCP's own list has a `DO_NOT_USE` line for each of the two reserved numbers.
        if !(1..=Pmid::MAX_DOMAIN).contains(number) && !name.ends_with("DO_NOT_USE") {
            findings.add(DOMAIN_RANGE, |rule| {
                let message = format!("domain {number} of {} is outside 1-510", quoted(name));
                let help = format!("pmcd does not run a PMDA with that number; {FREE_DOMAINS}");
                Finding::new(rule, span.clone(), message, help)
            });
        } else if let Some(first) = self.earlier_with_same_number(&domain) {
            findings.add(SHARED_DOMAIN, |rule| {
                let (first_name, name) = (quoted(&first.name), quoted(name));
                let message = format!("domain {number} has two names, {first_name} and {name}");
                let help =
                    "pmcd cannot run two PMDAs with the same domain; change one of the numbers";
                Finding::new(rule, span.clone(), message, help)
                    .and(first.span.clone(), "the other definition is here")
            });
        }
        self.by_name.insert(name.clone(), self.domains.len());
        if !is_placeholder(name) {
            self.by_number.entry(*number).or_insert(self.domains.len());
        }
        self.domains.push(domain);
    }

    /// Returns the earlier domain that has the same number as `domain`. Placeholders are ignored.
    fn earlier_with_same_number(&self, domain: &Domain) -> Option<&Domain> {
        if is_placeholder(&domain.name) {
            return None;
        }
        self.by_number.get(&domain.number).map(|&index| &self.domains[index])
    }
}

struct DomainLine<'l> {
    name: &'l str,
    number: u32,
}

struct LineError {
    cause: String,
    help: String,
}

/// Parses the words of one line. Returns `Ok(None)` if the line is empty.
fn parse_line<'l>(words: &[&'l str]) -> Result<Option<DomainLine<'l>>, LineError> {
    const SYNTAX_HELP: &str = "write a macro name and a number, such as `QUEUE 402`";
    let invalid = |cause: String, help: &str| Err(LineError { cause, help: help.to_owned() });
    let is_name = |word: &str| !word.contains('=') && word.parse::<Define>().is_ok();
    let number = |word: &str| if word.starts_with('+') { None } else { word.parse().ok() };
    match *words {
        [] => Ok(None),
        [first, ..] if first.starts_with("//") => {
            invalid("`//` does not start a comment".into(), "start the comment with `#`")
        }
        [first, second] if number(first).is_some() && is_name(second) => invalid(
            "the name must come before the number".into(),
            &format!("write `{second} {first}`"),
        ),
        _ if words.iter().take(2).any(|word| word.contains('=')) => {
            invalid("`=` is not allowed between the name and the number".into(), SYNTAX_HELP)
        }
        [name, ..] if is_name(&name.replace('-', "_")) && name.contains('-') => invalid(
            format!("the dash in {} is not allowed", quoted(name)),
            &format!("write {}", quoted(name.replace('-', "_"))),
        ),
        [name, ..] if !is_name(name) => invalid(
            format!("{} is not a valid macro name", quoted(name)),
            "a name starts with a letter or `_`, followed by letters, digits and `_`",
        ),
        [name] => invalid(format!("{} has no number", quoted(name)), SYNTAX_HELP),
        [name, second, ref rest @ ..] => match number(second) {
            None => {
                invalid(format!("{} is not a valid domain number", quoted(second)), SYNTAX_HELP)
            }
            Some(number) if rest.is_empty() => Ok(Some(DomainLine { name, number })),
            Some(_) => invalid(
                format!("{} follows the number", quoted(rest.join(" "))),
                "remove the extra text, or make it a comment with `/*` and `*/`",
            ),
        },
    }
}

/// Returns the current number of a domain. Two domains were renumbered in PCP 2.1, and PCP's
/// `Make.stdpmid` still corrects their old numbers.
fn renumbered(name: &str, number: u32) -> u32 {
    match (name, number) {
        ("LAB", 254) => 246,
        ("ASH", 7) => 11,
        _ => number,
    }
}
