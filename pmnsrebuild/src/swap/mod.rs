//! The `pmnsswap` command line.

mod orphans;
mod permissions;
mod slot;
mod sysroot;

use std::collections::{BTreeSet, HashMap};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use pmns_syntax::text;
use pmnsmerge::internal::cli;
use pmnsmerge::internal::cli::{Note, Tool};
use pmnsmerge::{Lock, Replacement, Reporter, Settings};

use self::slot::Slot;
use self::sysroot::Tree;
use crate::Error;

/// Put these tools in the place of Performance Co-Pilot's, or take them out again
///
/// Keeps each of PCP's namespace tools as NAME.pcp, and links ours in its place.
/// It may be run any number of times. Run `pmnsswap in` again after an upgrade of PCP.
#[derive(Debug, clap::Parser)]
#[command(name = "pmnsswap")]
pub struct Pmnsswap {
    /// Work on the system that is staged in DIR, by its etc/pcp.conf
    #[arg(long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    root: Option<PathBuf>,
    /// What to do
    #[arg(value_enum)]
    action: Action,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Action {
    /// Put our tools in place
    In,
    /// Put PCP's back
    Out,
    /// Only show which are in place
    Status,
}

/// A command of PCP's, and the one of ours that stands in for it.
struct StandIn {
    /// The setting that names its folder.
    setting: &'static str,
    path: &'static str,
    ours: &'static str,
}

const STAND_INS: [StandIn; 8] = [
    StandIn { setting: "PCP_BINADM_DIR", path: "pmnsmerge", ours: "pmnsmerge" },
    StandIn { setting: "PCP_BINADM_DIR", path: "pmnsadd", ours: "pmnsadd" },
    StandIn { setting: "PCP_BINADM_DIR", path: "pmnsdel", ours: "pmnsdel" },
    StandIn { setting: "PCP_BINADM_DIR", path: "newhelp", ours: "newhelp" },
    StandIn { setting: "PCP_BINADM_DIR", path: "chkhelp", ours: "chkhelp" },
    StandIn { setting: "PCP_VAR_DIR", path: "pmns/Rebuild", ours: "pmnsrebuild" },
    StandIn { setting: "PCP_VAR_DIR", path: "pmns/Make.stdpmid", ours: "pmnsrebuild" },
    StandIn { setting: "PCP_SHARE_DIR", path: "lib/ReplacePmnsSubtree", ours: "pmnsrebuild" },
];

impl Tool for Pmnsswap {
    type Error = Error;

    const EXIT_STATUS: &'static [Note] = &[
        Note::new("0", "It is done. A line for each tool says whose is in place."),
        Note::new(
            "1",
            "Any failure. Each tool is PCP's or ours, and none is missing; run it again.",
        ),
    ];
    const EXAMPLES: &'static [Note] =
        &[Note::new("pmnsswap status", "Show whose tools are in place.")];
    const READS_NAMESPACES: bool = false;

    fn run(self, reporter: &mut Reporter) -> Result<ExitCode, Error> {
        let tree = Tree::at(self.root.as_deref().unwrap_or(Path::new("/")))?;
        let settings = self.settings(&tree);
        let paths = match installed_paths(&settings, &tree) {
            Ok(paths) => paths,
            Err(no_pcp) => return self.without_pcp(no_pcp, &orphans::find(&settings, &tree)),
        };
        let own = std::env::current_exe().and_then(fs::canonicalize);
        let own = own.map_err(pmnsmerge::Error::file("find", "pmnsswap"))?;
        let tools = STAND_INS.map(|it| own.with_file_name(it.ours));
        if let Some(missing) = tools.iter().find(|it| self.action == Action::In && !it.is_file()) {
            return Err(Error::MissingTool(missing.clone()));
        }
        let first_there = paths.iter().find(|path| is_present(path, &tree)).unwrap_or(&paths[0]);
        // Of two runs at once, the second would keep the first one's link as PCP's tool.
        let is_changing = self.action != Action::Status;
        let take_turn = || Lock::acquire_or_warn(&tree.entry(None, first_there), reporter);
        let _lock = is_changing.then(take_turn).transpose()?;
        if is_changing {
            Replacement::hold_off_signals();
        }
        for (path, tool) in paths.iter().zip(&tools) {
            match self.action {
                Action::In => slot::swap_in(path, tool, &tree)?,
                Action::Out => slot::back_out(path, &tree)?,
                Action::Status => {}
            }
            let state = Slot::of(path, &tree).state(&tree);
            cli::print(|out| writeln!(out, "{}: {state}", text::path(path)))?;
        }
        let is_alone = |path: &&PathBuf| matches!(Slot::of(path, &tree), Slot::OursAlone(_));
        match (self.action, paths.iter().find(is_alone)) {
            (Action::In, _) => {
                permissions::warning(&tools, &tree).into_iter().for_each(|it| reporter.warning(it))
            }
            (Action::Out, Some(path)) => return Err(Error::NoCopy(path.clone())),
            _ => {}
        }
        Ok(ExitCode::SUCCESS)
    }
}

impl Pmnsswap {
    fn settings(&self, tree: &Tree) -> Settings {
        if self.root.is_none() {
            return Settings::default();
        }
        let conf = tree.resolve(Path::new("/etc/pcp.conf"));
        Settings::of_process(HashMap::from([("PCP_CONF".into(), conf.into())]))
    }

    /// Deletes what a removed PCP has left behind, if the action is `out`. Otherwise fails.
    fn without_pcp(&self, no_pcp: Error, orphans: &BTreeSet<PathBuf>) -> Result<ExitCode, Error> {
        if orphans.is_empty() {
            return Err(no_pcp);
        }
        if self.action != Action::Out {
            return Err(Error::PcpRemoved { saved_files: orphans.len() });
        }
        for orphan in orphans {
            fs::remove_file(orphan).map_err(pmnsmerge::Error::file("remove", orphan))?;
            let shown = text::path(orphan);
            cli::print(|out| writeln!(out, "{shown}: deleted, because PCP has been removed"))?;
        }
        Ok(ExitCode::SUCCESS)
    }
}

/// The path by which PCP's scripts call each of [`STAND_INS`]. Fails unless at least one exists.
fn installed_paths(settings: &Settings, tree: &Tree) -> Result<Vec<PathBuf>, Error> {
    let mut paths = Vec::new();
    for StandIn { setting, path, .. } in &STAND_INS {
        let unset = || Error::NoPcp(format!("pcp.conf is missing, or does not set {setting}"));
        paths.push(Path::new(&settings.get(setting).ok_or_else(unset)?).join(path));
    }
    if !paths.iter().any(|path| is_present(path, tree)) {
        let first = text::path(&tree.resolve(&paths[0]));
        return Err(Error::NoPcp(format!("there is no \"{first}\", nor any other of its tools")));
    }
    Ok(paths)
}

fn is_present(path: &Path, tree: &Tree) -> bool {
    !matches!(Slot::of(path, tree), Slot::Absent(_))
}
