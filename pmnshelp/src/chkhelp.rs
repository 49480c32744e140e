//! The `chkhelp` command line. Its standard output has exactly the wording of PCP's `chkhelp`.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::ArgMatches;
use pmns_syntax::text::visible;
use pmns_tree::{Child, Namespace};
use pmnsmerge::internal::cli;
use pmnsmerge::internal::cli::{NamespaceOption, Note, Tool};
use pmnsmerge::{LoadOptions, Loader, Reporter};

use crate::database::{Database, Part, Record};
use crate::error::Error;
use crate::key::{BUILT_IN, Key};
use crate::{database_path, validate_namespace};

/// Check and print the help text of a Performance Co-Pilot PMDA
///
/// Checks that the help database that newhelp wrote, HELPFILE.dir and HELPFILE.pag, is complete and
/// consistent. Then prints the help text of each METRIC, or the text that the options select.
#[derive(Debug, clap::Parser)]
#[command(name = "chkhelp")]
pub struct Chkhelp {
    /// List the metrics that have no help text, optionally only at or below each METRIC
    #[arg(short = 'e', conflicts_with_all = ["pmids", "instance_domains"])]
    missing: bool,
    /// Print the long text
    #[arg(short = 'H')]
    long: bool,
    /// Print the help text of every instance domain
    #[arg(short = 'i', conflicts_with = "metrics")]
    instance_domains: bool,
    /// Print the one-line text (the default unless -H is given)
    #[arg(short = 'O')]
    one_line: bool,
    /// Print the help text of every metric
    #[arg(short = 'p', conflicts_with = "metrics")]
    pmids: bool,
    #[command(flatten)]
    namespace: NamespaceOption,
    /// Use database format 2, the only supported format
    #[arg(short = 'v', value_name = "2", value_parser = ["2"], hide_possible_values = true)]
    _format: Option<String>,
    #[command(flatten)]
    load: LoadOptions,
    /// The name of the help database, without .dir or .pag
    helpfile: PathBuf,
    /// A metric name
    #[arg(value_name = "METRIC")]
    metrics: Vec<String>,
}

/// Maps each key to the entry that a PMDA would find. If a key has several entries, a PMDA finds
/// the first for a metric and the last for an instance domain.
type Lookup<'d> = HashMap<Key, Record<'d>>;

impl Tool for Chkhelp {
    type Error = Error;

    const EXIT_STATUS: &'static [Note] = &[
        Note::new(
            "0",
            "The help database is valid. As in PCP, the status is 0 even if a METRIC is unknown.",
        ),
        Note::new("1", "The help database is missing or damaged, or another error occurred."),
    ];
    const ENVIRONMENT: &'static [Note] = &[cli::PMNS_DEFAULT];
    const EXAMPLES: &'static [Note] = &[
        Note::new("chkhelp help", "Check help.dir and help.pag."),
        Note::new("chkhelp -n root -e help", "List the metrics that have no help text."),
        Note::new(
            "chkhelp -n root -OH help queue.length",
            "Print the one-line text and the long text of a metric.",
        ),
    ];

    fn settle(&mut self, _matches: &ArgMatches) -> Result<(), &'static str> {
        if (self.one_line || self.long)
            && !(self.pmids || self.instance_domains)
            && self.metrics.is_empty()
        {
            return Err("-O and -H need -p, -i or a METRIC");
        }
        self.one_line |= !self.long;
        Ok(())
    }
    const SHARED_OPTIONS: &'static [&'static str] =
        &["-D", "-e", "-H", "-i", "-n", "-O", "-p", "-v", "-?"];

    fn run(self, reporter: &mut Reporter) -> Result<ExitCode, Error> {
        let mut loader = Loader::new(self.load.clone());
        let needs_names =
            self.namespace.is_given() || self.missing || self.pmids || !self.metrics.is_empty();
        let unit =
            if needs_names { Some(loader.load(&self.namespace.path(&loader)?)?) } else { None };
        let namespace = unit
            .as_ref()
            .map(|unit| validate_namespace(unit, reporter))
            .transpose()?
            .unwrap_or_default();

        let index = read(&database_path(&self.helpfile, Part::Index));
        let text = read(&database_path(&self.helpfile, Part::Text));
        let database = Database { index: index?, text: text? };
        let records = database.records().map_err(|damage| {
            Error::Damaged(database_path(&self.helpfile, damage.part()), damage)
        })?;
        let mut lookup = Lookup::new();
        for record in &records {
            if record.key.pmid().is_none() || !lookup.contains_key(&record.key) {
                lookup.insert(record.key, *record);
            }
        }
        cli::print(|out| {
            if self.missing {
                return self.list_missing(&lookup, &namespace, reporter, out);
            }
            self.metrics
                .iter()
                .try_for_each(|name| self.show_metric(name, &lookup, &namespace, out))?;
            self.show_all(&records, &lookup, &namespace, out)
        })?;
        Ok(ExitCode::SUCCESS)
    }
}

impl Chkhelp {
    fn list_missing(
        &self,
        lookup: &Lookup<'_>,
        namespace: &Namespace<'_>,
        reporter: &mut Reporter,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let mut missing = String::new();
        let mut list = |child: Child<'_, '_>, path: &str| {
            child.for_each_metric(path, |name, leaf| {
                if !lookup.contains_key(&leaf.pmid().into()) {
                    missing.extend([name, "\n"]);
                }
            });
        };
        if self.metrics.is_empty() {
            list(Child::Group(namespace.root()), "");
        }
        for path in &self.metrics {
            match namespace.get(path) {
                Some(child) => list(child, path),
                None => {
                    reporter.warning(format_args!("\"{}\" is not in the namespace", visible(path)))
                }
            }
        }
        out.write_all(missing.as_bytes())
    }

    fn show_metric(
        &self,
        name: &str,
        lookup: &Lookup<'_>,
        namespace: &Namespace<'_>,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        match Key::from_name(name, namespace) {
            Some(key) => self.show(&format!("PMID {key} {}", visible(name)), lookup.get(&key), out),
            None if namespace.get(name).is_some() => {
                writeln!(out, "\n{name}: Metric name is not a leaf in PMNS")
            }
            None => writeln!(out, "\n{}: Unknown metric name", visible(name)),
        }
    }

    fn show_all(
        &self,
        records: &[Record<'_>],
        lookup: &Lookup<'_>,
        namespace: &Namespace<'_>,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let mut names: HashMap<Key, Vec<String>> =
            BUILT_IN.iter().map(|(name, key)| (*key, vec![(*name).to_owned()])).collect();
        namespace.for_each_metric(|name, leaf| {
            if self.pmids && !leaf.pmid().is_dynamic() {
                names.entry(leaf.pmid().into()).or_default().push(name.to_owned());
            }
        });
        for Record { key, .. } in records {
            let heading = match (key.pmid(), names.get(key)) {
                (None, _) if self.instance_domains => format!("InDom {key}"),
                // PCP lists the names that share a PMID in reverse order.
                (Some(_), Some(names)) if self.pmids => {
                    format!(
                        "PMID {key} {}",
                        names.iter().rev().map(String::as_str).collect::<Vec<_>>().join(" or ")
                    )
                }
                (Some(_), None) if self.pmids => format!("PMID {key}"),
                _ => continue,
            };
            self.show(&heading, lookup.get(key), out)?;
        }
        Ok(())
    }

    fn show(
        &self,
        heading: &str,
        record: Option<&Record<'_>>,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        write!(out, "\n{heading}:")?;
        if self.one_line {
            write!(out, " ")?;
            write_text(record.map(|record| record.one_line), "one line", out)?;
        }
        if self.long {
            write_text(record.map(|record| record.long), "full text", out)?;
        }
        Ok(())
    }
}

/// Writes a help text, or PCP's placeholder if the text is missing or empty. Control characters are
/// escaped if standard output is a terminal; otherwise the bytes are written unchanged.
fn write_text(text: Option<&[u8]>, kind: &str, out: &mut dyn Write) -> io::Result<()> {
    static IS_TERMINAL: std::sync::LazyLock<bool> =
        std::sync::LazyLock::new(|| io::stdout().is_terminal());
    match text {
        None => writeln!(out, "<empty {kind} string>"),
        Some([]) => writeln!(out, "<no {kind} available>"),
        Some(text) if *IS_TERMINAL => text.split(|&byte| byte == b'\n').try_for_each(|line| {
            writeln!(
                out,
                "{}",
                line.split(|&byte| byte == b'\t').map(visible).collect::<Vec<_>>().join("\t")
            )
        }),
        Some(text) => out.write_all(text).and_then(|()| writeln!(out)),
    }
}

/// Reads the file at `path`, up to the size in its metadata. A device has size 0, so it reads as
/// empty.
fn read(path: &Path) -> Result<Vec<u8>, pmnsmerge::Error> {
    let mut bytes = Vec::new();
    let read = File::open(path)
        .and_then(|file| (&file).take(file.metadata()?.len()).read_to_end(&mut bytes));
    read.map(|_| bytes).map_err(pmnsmerge::Error::file("read", path))
}
