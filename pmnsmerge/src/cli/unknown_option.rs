//! Decides whether a command line with an unknown option is meant for PCP's own tool.
//!
//! Some of PCP's scripts exit 0 after a usage error. So a mistake that was handed over to them
//! would look like success.

use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{Arg, Command};

/// An option of PCP's tool that we deliberately leave to that tool.
#[derive(Debug)]
pub struct PcpOnlyOption {
    /// The option's short and long forms, including the dashes.
    pub spellings: &'static [&'static str],
    /// The feature that the option provides, as the subject of the sentence "... needs PCP's TOOL".
    pub feature: &'static str,
}

/// An option that the tool does not have, and the command line in which it was given.
pub(super) struct UnknownOption<'c> {
    pub(super) spelling: &'c str,
    pub(super) command: &'c Command,
    pub(super) arguments: &'c [String],
    /// The spellings of the options that both this tool and PCP's have.
    pub(super) shared: &'static [&'static str],
    pub(super) pcp_only: &'static [PcpOnlyOption],
}

/// Returns the unknown option that `usage` is about, if it is about one.
pub(super) fn spelling_in(usage: &clap::Error) -> Option<&str> {
    match (usage.kind(), usage.get(ContextKind::InvalidArg)?) {
        // clap reports a surplus operand with the same kind of error.
        (ErrorKind::UnknownArgument, ContextValue::String(argument))
            if argument.starts_with('-') && argument != "-" =>
        {
            Some(argument)
        }
        _ => None,
    }
}

impl UnknownOption<'_> {
    /// Returns the description of this option, if it is one that we leave to PCP.
    pub(super) fn left_to_pcp(&self) -> Option<&PcpOnlyOption> {
        self.pcp_only.iter().find(|option| self.abbreviates(option.spellings))
    }

    /// Returns the long option of ours that this option is probably a misspelling of.
    pub(super) fn near_miss(&self) -> Option<String> {
        if self.left_to_pcp().is_some() || self.abbreviates(self.shared) {
            return None;
        }
        // clap reads `-repair` as the options `-r`, `-e` and so on, so look at the whole argument.
        let letter = self.spelling.strip_prefix('-').filter(|rest| !rest.starts_with('-'));
        let is_source = |argument: &&String| {
            let has_one_dash = argument.starts_with('-') && !argument.starts_with("--");
            letter.is_some_and(|letter| has_one_dash && argument.contains(letter))
        };
        let written = self.arguments.iter().find(is_source).map_or(self.spelling, String::as_str);
        let name = written.trim_start_matches('-').split('=').next()?;
        let longs = || self.command.get_arguments().filter_map(Arg::get_long);
        // Two letters after a single dash are more likely to be two options.
        let may_be_abbreviation = letter.is_none() || name.len() > 2;
        let abbreviated = longs().find(|long| may_be_abbreviation && long.starts_with(name));
        let near = abbreviated.or_else(|| pmns_tree::internal::nearest(name, longs()))?;
        Some(format!("--{near}"))
    }

    /// Returns the first option on the command line that PCP's tool does not have.
    pub(super) fn option_of_ours_alone(&self) -> Option<String> {
        let mut arguments = self.arguments.iter().take_while(|argument| *argument != "--");
        while let Some(argument) = arguments.next() {
            for given in self.options_in(argument) {
                if !self.shared.contains(&given.spelling.as_str()) {
                    return Some(given.spelling);
                }
                if given.takes_next_argument {
                    arguments.next();
                }
            }
        }
        None
    }

    /// Returns the options of ours that one argument gives.
    fn options_in(&self, argument: &str) -> Vec<GivenOption> {
        let options = || self.command.get_arguments();
        if let Some(rest) = argument.strip_prefix("--") {
            let name = rest.split('=').next().unwrap_or_default();
            let matches = options().filter_map(|option| {
                let long = option.get_long().filter(|long| long.starts_with(name))?;
                let takes_next_argument = option.get_action().takes_values() && name == rest;
                Some(GivenOption { spelling: format!("--{long}"), takes_next_argument })
            });
            // PCP's tool resolves an abbreviation among its own options.
            let is_ours_alone = |given: &GivenOption| !self.shared.contains(&&*given.spelling);
            return Vec::from_iter(matches.min_by_key(is_ours_alone));
        }
        let mut given = Vec::new();
        let letters = argument.strip_prefix('-').unwrap_or_default();
        for (at, letter) in letters.char_indices() {
            let Some(option) = options().find(|option| option.get_short() == Some(letter)) else {
                // The rest of the argument may be the value of the unknown option.
                break;
            };
            let takes_value = option.get_action().takes_values();
            let takes_next_argument = takes_value && at + 1 == letters.len();
            given.push(GivenOption { spelling: format!("-{letter}"), takes_next_argument });
            if takes_value {
                break;
            }
        }
        given
    }

    fn abbreviates(&self, spellings: &[&str]) -> bool {
        spellings.iter().any(|spelling| spelling.starts_with(self.spelling))
    }
}

struct GivenOption {
    spelling: String,
    takes_next_argument: bool,
}
