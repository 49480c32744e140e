//! What every tool's command line and `main` have in common.

mod handover;

use std::fmt::{Display, Write as _};
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{Arg, ArgAction, ArgMatches, Command};
use pmns_syntax::text::{self, visible};

use self::handover::Original;
pub use self::handover::{DIVERTED_SUFFIX, SWAPPED_SUFFIX};
use crate::store::signals;
use crate::{Error, Loader, Outcome, Reporter};

/// Help wraps at the terminal's width, but never beyond this many columns.
const MAX_HELP_WIDTH: usize = 100;

/// A row of a manual: a status, a variable or a command, and what it means.
#[derive(Debug, Clone, Copy)]
pub struct Note {
    pub term: &'static str,
    pub text: &'static str,
}

impl Note {
    pub const fn new(term: &'static str, text: &'static str) -> Self {
        Self { term, text }
    }
}

/// A part of `--help` and of the manual page that follows the options.
#[derive(Debug)]
pub struct Section {
    pub title: &'static str,
    pub notes: Vec<Note>,
}

const SETTINGS: Note = Note::new(
    "PCP_CONF, PCP_DIR",
    "Say where pcp.conf is. That file gives each PCP_* value that the environment lacks.",
);

const READING: &[Note] = &[
    Note::new(
        "PCP_VAR_DIR",
        "Its pmns folder holds the default namespace, and is searched for includes.",
    ),
    Note::new("PMNS_ALLOW_SHELL", "If it is 1, #shell lines are run, as with --allow-shell."),
    Note::new("NO_COLOR", "Turns colour off on a terminal."),
];

pub const PMNS_DEFAULT: Note =
    Note::new("PMNS_DEFAULT", "The default namespace, in place of $PCP_VAR_DIR/pmns/root.");

// The namespace that a tool works on. A doc comment here would become each tool's description.
#[derive(Debug, clap::Args)]
pub struct NamespaceOption {
    /// Use this namespace, not the default one
    #[arg(short, long, value_name = "FILE")]
    namespace: Option<PathBuf>,
}

impl NamespaceOption {
    pub fn is_given(&self) -> bool {
        self.namespace.is_some()
    }

    pub fn path(&self, loader: &Loader) -> Result<PathBuf, Error> {
        self.namespace.clone().map_or_else(|| loader.settings().default_namespace(), Ok)
    }
}

// The options of the tools that edit a namespace.
#[derive(Debug, clap::Args)]
pub struct EditOptions {
    #[command(flatten)]
    pub namespace: NamespaceOption,
    /// Print the names that would change, and write nothing
    #[arg(long)]
    dry_run: bool,
    /// Let names share a PMID, as is the default (deprecated)
    #[arg(short, long)]
    pub dupok: bool,
}

impl EditOptions {
    pub fn outcome(&self) -> Outcome {
        if self.dry_run { Outcome::DryRun } else { Outcome::Write }
    }
}

/// An option of PCP's tool that we deliberately leave to that tool.
#[derive(Debug)]
pub struct PcpOnlyOption {
    /// Its short and long forms, with their dashes.
    pub spellings: &'static [&'static str],
    /// What it provides, to complete the sentence "... needs PCP's TOOL".
    pub feature: &'static str,
}

/// A command: its flags, its manual and its work.
pub trait Tool: clap::Parser {
    type Error: Display;

    /// The exit status for bad usage, and for an `Err` from [`Tool::run`].
    const FAILURE: u8 = 1;
    const EXIT_STATUS: &'static [Note];
    /// Variables beyond those that all tools read.
    const ENVIRONMENT: &'static [Note] = &[];
    const EXAMPLES: &'static [Note];
    const READS_NAMESPACES: bool = true;
    const PCP_ONLY_OPTIONS: &'static [PcpOnlyOption] = &[];

    /// Settles what clap's attributes cannot express. An `Err` is bad usage.
    fn settle(&mut self, _matches: &ArgMatches) -> Result<(), &'static str> {
        Ok(())
    }

    fn run(self, reporter: &mut Reporter) -> Result<ExitCode, Self::Error>;

    fn sections() -> [Section; 3] {
        let reading = if Self::READS_NAMESPACES { READING } else { &[] };
        [
            Section { title: "Exit status", notes: Self::EXIT_STATUS.to_vec() },
            Section {
                title: "Environment",
                notes: [Self::ENVIRONMENT, &[SETTINGS], reading].concat(),
            },
            Section { title: "Examples", notes: Self::EXAMPLES.to_vec() },
        ]
    }

    /// The tool's options together with those for help and version, parsed as getopt_long would.
    fn full_command() -> Command {
        let command = Self::command()
            .version(env!("CARGO_PKG_VERSION"))
            .infer_long_args(true)
            .args_override_self(true)
            .max_term_width(MAX_HELP_WIDTH)
            .after_long_help(help_notes(&Self::sections()))
            .next_help_heading(None)
            .disable_help_flag(true)
            .disable_version_flag(true)
            .arg(
                Arg::new("help")
                    .short('h')
                    .long("help")
                    .action(ArgAction::Help)
                    .help("Print a summary (-h) or the full help (--help)"),
            );
        // PCP's newhelp has its own meanings for -V and --version.
        if command.get_arguments().any(|arg| arg.get_long() == Some("version")) {
            return command;
        }
        let version = Arg::new("version").short('V').long("version").help("Print the version");
        command.arg(version.action(ArgAction::Version))
    }
}

/// Parses the command line, runs the tool, and reports how it ended.
pub fn main<T: Tool>() -> ExitCode {
    main_with::<T>(T::full_command())
}

/// The same, for a tool that goes by another name.
pub fn main_as<T: Tool>(name: &'static str) -> ExitCode {
    main_with::<T>(T::full_command().name(name))
}

fn main_with<T: Tool>(command: Command) -> ExitCode {
    // Added only here, because in a completion script the shell would take `-?` for a pattern.
    let question_mark = Arg::new("full_help").short('?').help("Same as --help");
    let mut command = command.arg(question_mark.action(ArgAction::HelpLong));
    signals::take_over();
    let mut reporter = Reporter::new(command.get_name());
    command.set_bin_name(command.get_name().to_owned());
    let parsed = command.try_get_matches_from_mut(std::env::args_os()).and_then(|matches| {
        let mut tool = T::from_arg_matches(&matches)?;
        tool.settle(&matches).map_err(|fault| command.error(ErrorKind::ArgumentConflict, fault))?;
        Ok(tool)
    });
    let outcome = match parsed {
        Ok(tool) => tool.run(&mut reporter).map_err(|error| error.to_string()),
        Err(usage) if usage.use_stderr() => {
            hand_over_or_report::<T>(&usage, command.get_name(), &mut reporter);
            Ok(ExitCode::from(T::FAILURE))
        }
        Err(help_or_version) => print(|out| write!(out, "{help_or_version}"))
            .map(|()| ExitCode::SUCCESS)
            .map_err(|error| error.to_string()),
    };
    reporter.count_omitted();
    outcome.unwrap_or_else(|message| {
        reporter.error(message);
        ExitCode::from(T::FAILURE)
    })
}

/// Executes PCP's own tool if `usage` is about an unknown option and this tool is in PCP's place.
/// Otherwise prints the usage error.
fn hand_over_or_report<T: Tool>(usage: &clap::Error, tool_name: &str, reporter: &mut Reporter) {
    let option = unknown_option(usage);
    if let Some(option) = option {
        if let Some(original) = Original::find() {
            reporter.note(format_args!(
                "pmns-tools does not have the option {}; running PCP's \"{}\" instead",
                visible(option),
                text::path(&original.path)
            ));
            return reporter.error(original.execute());
        }
    }
    // clap quotes the user's arguments without escaping them.
    usage.to_string().lines().for_each(|line| reporter.line(visible(line)));
    let Some(option) = option else { return };
    if let Some(known) = T::PCP_ONLY_OPTIONS.iter().find(|it| it.spellings.contains(&option)) {
        reporter.note(format_args!(
            "{} ({option}) needs PCP's {tool_name}; pmns-tools does not implement it",
            known.feature
        ));
    }
}

fn unknown_option(usage: &clap::Error) -> Option<&str> {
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

fn help_notes(sections: &[Section]) -> String {
    let mut text = String::new();
    for Section { title, notes } in sections {
        // Writing to a String cannot fail.
        let _ = writeln!(text, "\n{title}:");
        for note in notes {
            let _ = writeln!(text, "  {}\n          {}", note.term, note.text);
        }
    }
    text.trim().to_owned()
}

/// Writes to standard output. A reader that has gone away is no error.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
    let mut out = BufWriter::new(io::stdout().lock());
    unless_closed(write(&mut out).and_then(|()| out.flush())).map_err(Error::Stdout)
}

pub(crate) fn unless_closed(result: io::Result<()>) -> io::Result<()> {
    result.or_else(
        |error| if error.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(error) },
    )
}

/// Prints the warning for `-d`, whose start scripts match.
pub fn warn_if_dupok(is_given: bool, reporter: &mut Reporter) {
    if is_given {
        reporter.warning("-d deprecated: names may share a PMID without it");
    }
}

/// Spares a tool that is about to end the time it takes to free a tree group by group.
pub fn leave_to_exit(namespace: pmns_tree::Namespace<'_>) {
    std::mem::forget(namespace);
}
