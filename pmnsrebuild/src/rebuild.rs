//! `pmnsrebuild`: makes `root` of what it holds and of the agents' `root_*` files.

use std::fmt::Display;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use pmns_syntax::{Unit, text};
use pmns_tree::{Accept, Input, Namespace, build};
use pmnsmerge::cli::{self, Note, Tool};
use pmnsmerge::{
    Attributes, LoadOptions, Loader, Lock, Replacement, Reporter, Settings, build_all, merge,
};

use crate::folder::{Folder, Member};
use pmnsmerge::PcpLock;
use crate::pmcd::{self, Agents};
use crate::stdpmid::Stdpmid;
use crate::{Error, syslog};

/// Top-level names that PCP once shipped, and no `root_*` file defines any longer.
const RETIRED: [&str; 2] = ["pagebuf", "origin"];
/// Names that moved from the kernel's agent to the proc agent, which may not be in use.
const OF_PROC_AGENT: [&str; 2] = ["proc", "cgroup"];

/// Rebuild the namespace of Performance Co-Pilot
///
/// In the namespace folder, merges root with each root_X file whose agent X is in pmcd.conf,
/// and makes stdpmid from the stdpmid.* files. If names or PMIDs change, the old root becomes
/// root.prev and a running pmcd is told. Otherwise root is not touched.
///
/// Called as Rebuild or Make.stdpmid, it stands in for PCP's script of that name.
#[derive(Debug, clap::Parser)]
#[command(name = "pmnsrebuild", verbatim_doc_comment)]
pub struct Pmnsrebuild {
    /// Let names share a PMID, as is the default (deprecated)
    #[arg(short, long)]
    dupok: bool,
    /// Show what would change, and write nothing
    #[arg(short = 'n', long)]
    dry_run: bool,
    /// Merge every root_* file, whatever pmcd.conf says
    #[arg(short = 'o', long)]
    all_agents: bool,
    /// Print nothing, not even errors
    #[arg(short, long)]
    silent: bool,
    /// First drop from root each top-level name that a root_* file defines, as after an upgrade
    #[arg(short, long)]
    upgrade: bool,
    /// Show the inputs and the differences
    #[arg(short, long)]
    verbose: bool,
    #[command(flatten)]
    folder: Folder,
    /// Take the agents from FILE, not from $PCP_PMCDCONF_PATH
    #[arg(long, value_name = "FILE")]
    pmcd_conf: Option<PathBuf>,
    /// Make stdpmid, and leave root alone
    #[arg(long)]
    stdpmid_only: bool,
    #[command(flatten)]
    load: LoadOptions,
}

impl Tool for Pmnsrebuild {
    type Error = Error;

    const EXIT_STATUS: &'static [Note] = &[
        Note::new("0", "root and stdpmid are up to date."),
        Note::new("1", "Any failure, which also goes to syslog. root is as it was."),
    ];
    const ENVIRONMENT: &'static [Note] = &[
        Note::new("PCP_PMCDCONF_PATH", "The pmcd.conf that names the agents."),
        Note::new(
            "PCP_RUN_DIR",
            "Holds pmcd.pid. That pmcd gets SIGHUP when the default namespace changes.",
        ),
        Note::new("PMNS_SYSLOG_SOCKET", "Where failures are logged, in place of /dev/log."),
        cli::PMNS_DEFAULT,
    ];
    const EXAMPLES: &'static [Note] = &[
        Note::new(
            "pmnsrebuild -C /var/lib/pcp/pmns -nu",
            "See what a rebuild after an upgrade would change.",
        ),
        Note::new(
            "pmnsrebuild -C stage/pmns --pmcd-conf stage/pmcd.conf",
            "Build the namespace of a staged package.",
        ),
    ];

    fn run(self, reporter: &mut Reporter) -> Result<ExitCode, Error> {
        if self.silent {
            reporter.silence();
        }
        cli::warn_if_dupok(self.dupok, reporter);
        let mut loader = Loader::new(self.load.clone());
        loader.work_in(&self.folder.join(""));
        let result = if self.stdpmid_only {
            self.make_stdpmid(&mut loader, reporter)
        } else {
            self.rebuild(&mut loader, reporter)
        };
        if let (Err(error), false) = (&result, self.dry_run) {
            let folder = std::path::absolute(self.folder.path()).unwrap_or_default();
            syslog::alert(format_args!(
                "the namespace in \"{}\" was not rebuilt: {error}",
                text::path(&folder)
            ));
        }
        result.map(|()| ExitCode::SUCCESS)
    }
}

impl Pmnsrebuild {
    fn make_stdpmid(&self, loader: &mut Loader, reporter: &mut Reporter) -> Result<(), Error> {
        let stdpmid = Stdpmid::required(&self.folder, loader, reporter)?;
        self.say_fate(&stdpmid.path, !stdpmid.is_current())?;
        if !self.dry_run {
            stdpmid.write(reporter)?;
        }
        Ok(())
    }

    fn rebuild(&self, loader: &mut Loader, reporter: &mut Reporter) -> Result<(), Error> {
        let root = self.folder.join("root");
        let agents = Agents::read(self.pmcd_conf.as_deref(), loader)?;
        // In the order in which PCP's Install takes them: its own lock, then pmnsadd's.
        let _pcp_lock = (!self.dry_run).then(|| PcpLock::acquire(&root, reporter)).transpose()?;
        let _lock = (!self.dry_run).then(|| Lock::acquire(&root)).transpose()?;

        let stdpmid = Stdpmid::gather(&self.folder, loader, reporter)?;
        if let Some(stdpmid) = &stdpmid {
            loader.pretend(&stdpmid.path, stdpmid.text.clone().into_bytes());
        }
        let [wanted, unwanted] = self.choose_files(agents.as_ref(), reporter)?;
        let old =
            has_content(&root).then(|| loader.load_for_writing(&root, reporter)).transpose()?;
        let wanted = loader.load_all(&wanted, reporter)?;
        let unwanted = if self.upgrade && old.is_some() {
            loader.load_all(&unwanted, reporter)?
        } else {
            Vec::new()
        };

        let mut base = old.as_ref().map(|unit| build(unit, Accept::Whole));
        let before = base.as_ref().map(|base| base.namespace.clone());
        let additions = build_all(&wanted, Accept::Whole);
        if let (Some(base), true) = (&mut base, self.upgrade) {
            let mut dropped = top_level_names(&unwanted, reporter)?;
            dropped.extend(additions.iter().flat_map(Input::subtrees).chain(RETIRED));
            if !has_proc_agent(agents.as_ref(), loader.settings()) {
                dropped.extend(OF_PROC_AGENT);
            }
            let _were_absent = base.namespace.remove(dropped);
        }
        // A missing root still goes first, as the empty namespace: that decides the order of names.
        let empty = empty_namespace();
        let base = base.unwrap_or_else(|| build(&empty, Accept::Whole));
        let new = merge([base].into_iter().chain(additions).collect(), reporter)?;

        let is_changed = self.compare(before.as_ref(), &new)?;
        self.say_fate(&root, is_changed)?;
        if let Some(stdpmid) = stdpmid.as_ref().filter(|_| self.is_talkative()) {
            self.say_fate(&stdpmid.path, !stdpmid.is_current())?;
        }
        if self.dry_run {
            return Ok(());
        }
        self.install(stdpmid.as_ref(), is_changed.then_some(&new), before.is_some(), reporter)?;
        if is_changed {
            pmcd::announce(&root, loader.settings(), reporter);
        }
        Ok(())
    }

    /// The `root_*` files to merge, and those to pass over.
    fn choose_files(
        &self,
        agents: Option<&Agents>,
        reporter: &mut Reporter,
    ) -> Result<[Vec<PathBuf>; 2], Error> {
        let is_wanted = |file: &Member| {
            self.all_agents || agents.is_some_and(|agents| agents.contains(&file.rest))
        };
        let (wanted, unwanted): (Vec<_>, Vec<_>) =
            self.folder.members("root_")?.into_iter().partition(is_wanted);
        if agents.is_none() && !unwanted.is_empty() {
            reporter.warning(
                "there is no pmcd.conf, so no root_* file is merged; pass \
                 --pmcd-conf FILE, or -o for all",
            );
        }
        for file in &wanted {
            self.say(format_args!("merging {}", text::path(&file.path)))?;
        }
        for file in &unwanted {
            self.say(format_args!(
                "skipping {}: its agent is not in pmcd.conf",
                text::path(&file.path)
            ))?;
        }
        Ok([wanted, unwanted].map(|files| files.into_iter().map(|file| file.path).collect()))
    }

    /// Whether `root` must be written.
    fn compare<'a>(
        &self,
        before: Option<&Namespace<'a>>,
        new: &Namespace<'a>,
    ) -> Result<bool, Error> {
        if before.is_none() && !self.is_talkative() {
            return Ok(true);
        }
        let changes = before.unwrap_or(&Namespace::default()).diff(new);
        if self.is_talkative() {
            cli::print(|out| changes.iter().try_for_each(|change| writeln!(out, "{change}")))?;
        }
        Ok(before.is_none() || !changes.is_empty())
    }

    /// Writes every file before it puts any in place, so that a full disk changes nothing.
    fn install(
        &self,
        stdpmid: Option<&Stdpmid>,
        new: Option<&Namespace<'_>>,
        has_old: bool,
        reporter: &mut Reporter,
    ) -> Result<(), Error> {
        let root = self.folder.join("root");
        let mut staged =
            Vec::from_iter(stdpmid.map(|stdpmid| stdpmid.stage(reporter)).transpose()?.flatten());
        if let Some(new) = new {
            let attributes = if has_old { Attributes::Like(&root) } else { Attributes::Public };
            if has_old {
                // A copy, where a rename would leave a moment with no root.
                let copy =
                    |out: &mut dyn io::Write| io::copy(&mut File::open(&root)?, out).map(drop);
                staged.push(Replacement::stage(
                    &self.folder.join("root.prev"),
                    attributes,
                    reporter,
                    copy,
                )?);
            }
            staged.push(Replacement::stage(&root, attributes, reporter, |out| new.write_to(out))?);
        }
        staged.into_iter().try_for_each(|file| file.commit(reporter))?;
        // PCP has not read this binary form since 3.6, so one that stays does no harm.
        let _ = fs::remove_file(self.folder.join("root.bin"));
        Ok(())
    }

    fn is_talkative(&self) -> bool {
        (self.verbose || self.dry_run) && !self.silent
    }

    fn say(&self, line: impl Display) -> Result<(), pmnsmerge::Error> {
        if self.is_talkative() { cli::print(|out| writeln!(out, "{line}")) } else { Ok(()) }
    }

    fn say_fate(&self, path: &Path, is_changed: bool) -> Result<(), pmnsmerge::Error> {
        let fate = match (is_changed, self.dry_run) {
            (false, _) => "is up to date",
            (true, false) => "changes",
            (true, true) => "would change",
        };
        self.say(format_args!("{} {fate}", text::path(path)))
    }
}

/// Any doubt counts as content: the attempt to read it will then say what is wrong.
fn has_content(path: &Path) -> bool {
    fs::metadata(path).map_or_else(
        |error| error.kind() != io::ErrorKind::NotFound,
        |file| file.len() > 0 || !file.is_file(),
    )
}

fn has_proc_agent(agents: Option<&Agents>, settings: &Settings) -> bool {
    let platform = settings.get("PCP_PLATFORM");
    platform.map_or(cfg!(target_os = "linux"), |platform| platform == "linux")
        && agents.is_some_and(|agents| agents.contains(b"proc"))
}

fn empty_namespace() -> Unit {
    let file = pmns_syntax::SourceFile::new("root", Namespace::default().to_string().into_bytes());
    pmns_syntax::preprocess(file, &[], &mut pmns_syntax::NoHost)
}

fn top_level_names<'u>(units: &'u [Unit], reporter: &mut Reporter) -> Result<Vec<&'u str>, Error> {
    let mut names = Vec::new();
    for input in build_all(units, Accept::Whole) {
        names.extend(input.subtrees());
        // One at a time: these files are not merged, so their conflicts do not matter.
        merge(vec![input], reporter)?;
    }
    Ok(names)
}
