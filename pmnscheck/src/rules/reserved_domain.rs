//! Reports metrics in domain 0, which is reserved.

use pmns_syntax::Finding;
use pmns_syntax::text::quoted;
use pmnsrebuild::internal::domain_list::FREE_DOMAINS;

use crate::model::names::ParsedFile;

pmns_syntax::rules! {
    RESERVED_DOMAIN = "reserved-domain", Warning, Names {
        why: "Domain 0 is reserved. PCP sets the domains 385 to 510 aside for local PMDAs.",
        bad: File("root { up 0:0:1 }"),
        good: File("root { up 400:0:1 }"),
    }
}

/// Reports at most one finding per file, because the cause is nearly always a single macro.
pub(crate) fn check(ParsedFile { input, .. }: &mut ParsedFile<'_>) {
    if !input.namespace.root().any_leaf(&mut |leaf| leaf.pmid().domain() == 0) {
        return;
    }
    let (mut first, mut count) = (None, 0);
    input.namespace.for_each_metric(|name, leaf| {
        if leaf.pmid().domain() == 0 {
            first.get_or_insert_with(|| (quoted(name), leaf.place()));
            count += 1;
        }
    });
    let Some((name, place)) = first else { return };
    let others = if count > 1 { format!(" (as are {} more)", count - 1) } else { String::new() };
    let message = format!("{name} is in the reserved domain 0{others}");
    let help = format!("use the PMDA's own domain; {FREE_DOMAINS}");
    input.findings.add(RESERVED_DOMAIN, |rule| Finding::new(rule, place.span(), message, help));
}
