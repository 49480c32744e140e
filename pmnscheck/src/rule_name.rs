//! Parses the name of a rule on the command line.

use std::ffi::OsStr;

use clap::builder::{PossibleValue, StringValueParser, TypedValueParser};
use clap::{Arg, Command};
use pmns_tree::internal::nearest;

use crate::catalogue;

/// Unlike clap's parser for a list of values, this does not print every rule after a typo.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum RuleName {
    One,
    /// The name of a rule, or `all`.
    OneOrAll,
}

impl RuleName {
    fn names(self) -> impl Iterator<Item = &'static str> {
        catalogue::names().chain((self == Self::OneOrAll).then_some(catalogue::ALL_RULES))
    }

    fn check(self, name: String) -> Result<String, String> {
        if self.names().any(|known| known == name) {
            return Ok(name);
        }
        let has_part = || {
            let part = nearest(&name, self.names().flat_map(|known| known.split('-')));
            let part = part.unwrap_or(&name);
            self.names().find(|known| part.len() > 3 && known.contains(part))
        };
        Err(match nearest(&name, self.names()).or_else(has_part) {
            Some(near) => format!("there is no such rule; did you mean '{near}'?"),
            None => "there is no such rule; `pmnscheck --explain all` lists them".to_owned(),
        })
    }
}

impl TypedValueParser for RuleName {
    type Value = String;

    fn parse_ref(
        &self,
        command: &Command,
        argument: Option<&Arg>,
        value: &OsStr,
    ) -> Result<String, clap::Error> {
        let kind = *self;
        StringValueParser::new()
            .try_map(move |name| kind.check(name))
            .parse_ref(command, argument, value)
    }

    /// Shell completions use these values.
    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(self.names().map(PossibleValue::new)))
    }
}
