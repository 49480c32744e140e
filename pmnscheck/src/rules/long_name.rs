//! Reports metric names that are longer than PCP's QA allows.

use pmns_syntax::text::quoted;

use crate::candidates::{Candidate, Candidates};
use crate::model::Model;

pmns_syntax::rules! {
    LONG_NAME = "long-name", Warning, Names, opt_in {
        why: "A full metric name has more than 84 characters, which fails PCP's QA tests.",
        bad: Dir("printf 'm%084d 400:0:1\\n' 0 >pmns"),
        good: Dir("printf 'm%083d 400:0:1\\n' 0 >pmns"),
    }
}

const MAX_CHARACTERS: usize = 84;

pub(crate) fn check(model: &Model<'_>, candidates: &mut Candidates<'_>) {
    model.namespace.for_each_metric(|name, leaf| {
        if name.len() > MAX_CHARACTERS {
            candidates.add(Candidate::of_metric(LONG_NAME, leaf.place().span(), name), |at| {
                let (name, length) = (quoted(name), name.len());
                let message =
                    format!("{name} has {length} characters, but the limit is {MAX_CHARACTERS}");
                at.finding(message, "shorten the name, unless it has already been released")
            });
        }
    });
}
