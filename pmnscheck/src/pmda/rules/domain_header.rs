//! Rules for the definition of a PMDA's domain, which is normally in `domain.h`.

use pmns_syntax::internal::Fix;
use pmns_syntax::rules::{
    BYTE_ORDER_MARK, LONE_CARRIAGE_RETURN, SPACED_DIRECTIVE, UNICODE_SPACE, UTF16,
};
use pmns_syntax::text::quoted;
use pmns_syntax::{Span, Unit};

use crate::candidates::{Candidate, Candidates};
use crate::pmda::model::PmdaModel;
use crate::pmda::read::agent::Agent;
use crate::source::domain::{guard_before_domain, read_as_install};

pmns_syntax::rules! {
    UNKNOWN_DOMAIN = "unknown-domain", Warning, Agent {
        why: "The PMDA's domain symbol is not defined in `domain.h`, in `stdpmid` or in the \
              built-in table of domains. The other checks use 510 as a placeholder for its number.",
        bad: Dir("echo 'length QUEUE:0:0' >pmns"),
        good: Dir(
            "echo 'length QUEUE:0:0' >pmns\necho '#define QUEUE 402' >domain.h\n\
             echo '@ length Jobs' >help",
        ),
    }
    BAD_DOMAIN_HEADER = "bad-domain-header", Error, Agent, fixable {
        why: "The Install script takes the domain from the first line of `domain.h` that starts \
              with `#define` and whose third word is all digits. It fails if there is no such \
              line.",
        bad: Dir("echo 'length QUEUE:*:*' >pmns\nprintf '#define QUEUE 402\\r\\n' >domain.h"),
        good: Dir("echo 'length QUEUE:*:*' >pmns\nprintf '#define QUEUE 402\\n' >domain.h"),
    }
}

pub(crate) fn check(pmda: &PmdaModel<'_>, candidates: &mut Candidates<'_>) {
    let agent = pmda.agent;
    if let Some(header) = agent.symbols.header() {
        check_format(agent, header, candidates);
        check_header(header, candidates);
    } else if let Some(domain) = agent.domain().filter(|domain| domain.is_placeholder) {
        let symbol = &domain.symbol;
        let message = format!("cannot find the number of the domain {}", quoted(symbol));
        let help = format!(
            "write `#define {symbol} number` in domain.h, or pass --define {symbol}=number"
        );
        candidates.add(Candidate::new(UNKNOWN_DOMAIN, domain.span.clone(), symbol), |at| {
            at.finding(message, help)
        });
    }
}

/// Reports encoding and formatting errors in a `domain.h` that no namespace file includes.
fn check_format(agent: &Agent, header: &Unit, candidates: &mut Candidates<'_>) {
    let file = header.file();
    let install_can_read = read_as_install(file).is_some() && file.undecoded_shift() == Some(0);
    let mut included = agent.root.iter().chain(&agent.parts).flat_map(|source| source.unit.files());
    if install_can_read || included.any(|other| other.name() == file.name()) {
        return;
    }
    // Install reads this file with awk, so only the errors that keep awk from recognising a
    // `#define` in the first column matter.
    let relevant_rules =
        [BYTE_ORDER_MARK, UTF16, LONE_CARRIAGE_RETURN, SPACED_DIRECTIVE, UNICODE_SPACE];
    for finding in header.findings().iter().filter(|finding| relevant_rules.contains(&finding.rule))
    {
        candidates.add(Candidate::of(finding), |_| finding.clone());
    }
}

fn check_header(header: &Unit, candidates: &mut Candidates<'_>) {
    let file = header.file();
    if let Some(guard) = guard_before_domain(file) {
        let (name, number) = (quoted(&guard.symbol), guard.number);
        let message = format!(
            "Install would mistake the include guard {name} for the domain, and use the number \
             {number}"
        );
        let help = format!("remove the `{number}`: an include guard does not need a value");
        candidates
            .add(Candidate::at(BAD_DOMAIN_HEADER, guard.span), |at| at.finding(message, help));
    }
    if read_as_install(file).is_some() {
        return;
    }
    let defined = header.macros().find_map(|defined| defined.definition);
    let line = defined.map_or_else(|| Span::new(file, 0..0), Span::whole_line);
    let is_crlf = line.bytes().ends_with(b"\r");
    let (message, help) = if is_crlf {
        (
            "Install cannot read a domain.h with CRLF line endings",
            "save the file with LF line endings",
        )
    } else {
        (
            "Install cannot find a domain in this file",
            "write `#define SYMBOL number` in the first column, with a plain decimal number",
        )
    };
    let fix = if is_crlf { Fix::recode(file) } else { None };
    let mut candidate = Candidate::at(BAD_DOMAIN_HEADER, line);
    // A file that contains only comments has no `#define` that another finding could be about.
    let has_text = !header.is_complete() || !header.text().trim().is_empty();
    if defined.is_some() || has_text {
        candidate = candidate.about_its_line();
    }
    candidates.add(candidate, |at| at.finding(message, help).with_fix(fix));
}
