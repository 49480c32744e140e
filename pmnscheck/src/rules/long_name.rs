//! Reports metric names that are longer than PCP's QA allows.

use pmns_syntax::Finding;
use pmns_syntax::text::quoted;

use super::candidate::Candidates;
use crate::model::Model;

pmns_syntax::rules! {
    LONG_NAME = "long-name", Warning, Names, opt_in {
        why: "A full metric name has more than 84 characters, which fails PCP's QA tests.",
        bad: Dir("printf 'm%084d 400:0:1\\n' 0 >pmns"),
        good: Dir("printf 'm%083d 400:0:1\\n' 0 >pmns"),
    }
}

const MAX_CHARACTERS: usize = 84;

pub(crate) fn check(model: &Model<'_>, candidates: &mut Candidates) {
    let mut findings = candidates.new_list();
    model.namespace.for_each_metric(|name, leaf| {
        if name.len() > MAX_CHARACTERS {
            findings.add(LONG_NAME, |rule| {
                let message = format!(
                    "{} has {} characters, but the limit is {MAX_CHARACTERS}",
                    quoted(name),
                    name.len()
                );
                Finding::new(
                    rule,
                    leaf.place().span(),
                    message,
                    "shorten the name, unless it has already been released",
                )
            });
        }
    });
    candidates.add_all(findings);
}
