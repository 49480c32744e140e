//! The command-line handling and `main` function that all the tools share.

mod handover;
mod unknown_option;

use std::fmt::{Display, Write as _};
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::error::{ContextKind, ErrorKind};
use clap::{Arg, ArgAction, ArgMatches, Command};
use pmns_syntax::text::{self, visible};

use self::handover::Original;
pub use self::handover::{
    DIVERTED_SUFFIX, MULTICALL_PROGRAM, SWAPPED_SUFFIX, is_multicall_link, names_of_program,
};
pub use self::unknown_option::PcpOnlyOption;
use self::unknown_option::UnknownOption;
use crate::load::DEBUG_OPTION;
use crate::store::signals;
use crate::{Error, Loader, Outcome, Reporter};

/// Help wraps at the terminal's width, but never beyond this many columns.
const MAX_HELP_WIDTH: usize = 100;

/// An entry in `--help` and the manual page: an exit status, environment variable or example
/// command, with its description.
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

/// A section of `--help` and of the manual page, shown after the options.
#[derive(Debug)]
pub struct Section {
    pub title: &'static str,
    pub notes: Vec<Note>,
}

const SETTINGS_VARIABLES: Note = Note::new(
    "PCP_CONF, PCP_DIR",
    "Locate pcp.conf, which supplies any PCP_* variable that is not set in the environment.",
);

/// The environment variables of every tool that reads namespaces.
const NAMESPACE_VARIABLES: &[Note] = &[
    Note::new(
        "PCP_VAR_DIR",
        "$PCP_VAR_DIR/pmns contains the default namespace, and is searched for included files.",
    ),
    Note::new("PMNS_ALLOW_SHELL", "Set to 1 to run #shell commands, as with --allow-shell."),
    Note::new("NO_COLOR", "Set to a non-empty value to disable coloured output."),
];

pub const PMNS_DEFAULT: Note = Note::new(
    "PMNS_DEFAULT",
    "The namespace to use by default, instead of $PCP_VAR_DIR/pmns/root.",
);

// The namespace that a tool works on. A doc comment here would become each tool's description.
#[derive(Debug, clap::Args)]
pub struct NamespaceOption {
    /// Use FILE instead of the default namespace
    #[arg(short, long, value_name = "FILE")]
    namespace: Option<PathBuf>,
}

impl NamespaceOption {
    pub fn is_given(&self) -> bool {
        self.namespace.is_some()
    }

    /// Returns the path given with `-n`, or else the path of the default namespace.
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
    /// Allow duplicate PMIDs (the default; deprecated)
    #[arg(short, long)]
    pub dupok: bool,
}

impl EditOptions {
    pub fn outcome(&self) -> Outcome {
        if self.dry_run { Outcome::DryRun } else { Outcome::Write }
    }
}

/// A command-line tool: its options, its documentation and its implementation.
pub trait Tool: clap::Parser {
    type Error: Display;

    /// The exit status for bad usage, and for an `Err` from [`Tool::run`].
    const FAILURE: u8 = 1;
    const EXIT_STATUS: &'static [Note];
    /// The environment variables that this tool reads in addition to the common ones.
    const ENVIRONMENT: &'static [Note] = &[];
    const EXAMPLES: &'static [Note];
    /// True if the help should list the environment variables that affect how namespaces are read.
    const READS_NAMESPACES: bool = true;
    /// The spellings of the options that PCP's tool of the same name has too. A command line with
    /// any other option of ours is never handed over to that tool.
    const SHARED_OPTIONS: &'static [&'static str] = &[];
    const PCP_ONLY_OPTIONS: &'static [PcpOnlyOption] = &[];

    /// Validates and adjusts the parsed arguments in ways that clap's attributes cannot express. An
    /// `Err` is reported as a usage error.
    fn settle(&mut self, _matches: &ArgMatches) -> Result<(), &'static str> {
        Ok(())
    }

    /// True if the options ask for no diagnostics at all.
    fn is_silent(&self) -> bool {
        false
    }

    fn run(self, reporter: &mut Reporter) -> Result<ExitCode, Self::Error>;

    /// Returns the sections that follow the options in `--help` and the manual page.
    fn sections() -> [Section; 3] {
        let namespace_variables = if Self::READS_NAMESPACES { NAMESPACE_VARIABLES } else { &[] };
        [
            Section { title: "Exit status", notes: Self::EXIT_STATUS.to_vec() },
            Section {
                title: "Environment",
                notes: [Self::ENVIRONMENT, &[SETTINGS_VARIABLES], namespace_variables].concat(),
            },
            Section { title: "Examples", notes: Self::EXAMPLES.to_vec() },
        ]
    }

    /// Returns the tool's clap command with the help and version options added. As with
    /// getopt_long, long options may be abbreviated and options may be repeated.
    fn full_command() -> Command {
        let command = Self::command()
            .version(env!("CARGO_PKG_VERSION"))
            .infer_long_args(true)
            .args_override_self(true)
            .max_term_width(MAX_HELP_WIDTH)
            .after_long_help(format_sections(&Self::sections()))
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

/// Parses the command line, runs the tool, prints any error, and returns the exit status.
pub fn main<T: Tool>() -> ExitCode {
    main_with::<T>(T::full_command())
}

/// Like [`main`], but uses `name` as the name of the program.
pub fn main_as<T: Tool>(name: &'static str) -> ExitCode {
    main_with::<T>(T::full_command().name(name))
}

fn main_with<T: Tool>(command: Command) -> ExitCode {
    // `-?` is added here and not in `full_command`, because the shell would treat it as a pattern
    // in a completion script.
    let question_mark = Arg::new("full_help").short('?').help("Same as --help");
    let mut command = command.arg(question_mark.action(ArgAction::HelpLong));
    signals::take_control();
    let mut reporter = Reporter::new(command.get_name());
    command.set_bin_name(command.get_name().to_owned());
    let parsed = command.try_get_matches_from_mut(std::env::args_os()).and_then(|matches| {
        let mut tool = T::from_arg_matches(&matches)?;
        tool.settle(&matches)
            .map_err(|message| command.error(ErrorKind::ArgumentConflict, message))?;
        if tool.is_silent() {
            reporter.silence();
        }
        if matches.try_contains_id(DEBUG_OPTION).unwrap_or_default() {
            reporter.warning(
                "-D selects PCP's debug options, and is ignored; to define a macro, use --define",
            );
        }
        Ok(tool)
    });
    let outcome = match parsed {
        Ok(tool) => tool.run(&mut reporter).map_err(|error| error.to_string()),
        Err(usage) if usage.use_stderr() => {
            hand_over_or_report::<T>(&usage, &command, &mut reporter);
            Ok(ExitCode::from(T::FAILURE))
        }
        Err(help_or_version) => print(|out| write!(out, "{help_or_version}"))
            .map(|()| ExitCode::SUCCESS)
            .map_err(|error| error.to_string()),
    };
    reporter.print_omitted_count();
    outcome.unwrap_or_else(|message| {
        reporter.error(message);
        ExitCode::from(T::FAILURE)
    })
}

/// Executes PCP's own tool if this tool is in its place, and `usage` is about an option that PCP's
/// tool may have. Otherwise prints the usage error.
fn hand_over_or_report<T: Tool>(usage: &clap::Error, command: &Command, reporter: &mut Reporter) {
    let print_usage = |reporter: &mut Reporter| {
        // clap quotes the user's arguments without escaping them.
        usage.to_string().lines().for_each(|line| reporter.line(visible(line)));
    };
    let Some(spelling) = unknown_option::spelling_in(usage) else { return print_usage(reporter) };
    let arguments = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned());
    let unknown = UnknownOption {
        spelling,
        command,
        arguments: &arguments.collect::<Vec<_>>(),
        shared: T::SHARED_OPTIONS,
        pcp_only: T::PCP_ONLY_OPTIONS,
    };
    let original = Original::find().filter(|original| !original.would_refuse(spelling));
    let (tool, spelling) = (command.get_name(), visible(spelling));
    match (unknown.near_miss(), original, unknown.option_of_ours_alone()) {
        (Some(near), ..) => {
            print_usage(reporter);
            if usage.get(ContextKind::SuggestedArg).is_none() {
                reporter.note(format_args!("did you mean {near}?"));
            }
        }
        (None, Some(original), None) => {
            reporter.note(format_args!(
                "pmns-tools does not have the option {spelling}; running PCP's \"{}\" instead",
                text::path(&original.path)
            ));
            reporter.error(original.execute());
        }
        (None, Some(_), Some(ours)) => {
            print_usage(reporter);
            reporter.note(format_args!(
                "the command was not handed over to PCP's {tool}, which does not have {ours}"
            ));
        }
        (None, None, _) => {
            print_usage(reporter);
            if let Some(PcpOnlyOption { feature, .. }) = unknown.left_to_pcp() {
                reporter.note(format_args!(
                    "{feature} ({spelling}) needs PCP's {tool}; pmns-tools does not implement it"
                ));
            }
        }
    }
}

fn format_sections(sections: &[Section]) -> String {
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

/// Calls `write` with buffered standard output, then flushes it. A broken pipe is not an error.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
    let mut out = BufWriter::new(io::stdout().lock());
    ignore_broken_pipe(write(&mut out).and_then(|()| out.flush())).map_err(Error::Stdout)
}

pub(crate) fn ignore_broken_pipe(result: io::Result<()>) -> io::Result<()> {
    result.or_else(
        |error| if error.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(error) },
    )
}

/// Prints the deprecation warning if `-d` was given. Scripts match the start of the message.
pub fn warn_if_dupok(is_given: bool, reporter: &mut Reporter) {
    if is_given {
        reporter.warning("-d deprecated: names may share a PMID without it");
    }
}

/// Leaks `namespace`. A tool that is about to exit calls this to save the time of freeing a large
/// tree.
pub fn leave_to_exit(namespace: pmns_tree::Namespace<'_>) {
    std::mem::forget(namespace);
}
