//! Reads the files that a repair needs.

use std::collections::HashMap;
use std::fs;
use std::path::Path;

use pmnsmerge::{Error, Loader, Reporter};

use crate::installation::dir::Dir;
use crate::installation::fragments::Fragments;
use crate::installation::remedy::PmdaDir;
use crate::rebuild::file::NamespaceFile;
use crate::rebuild::inputs::{self, FragmentFile, IfUnreadable, Inputs, Wanted};
use crate::rebuild::options::Options;
use crate::rebuild::pmdas::{Pmdas, RootFiles};

pub(in crate::rebuild) struct RepairInputs {
    pub(super) common: Inputs,
    /// The `root_*` files whose PMDA is not configured.
    pub(super) unwanted: Vec<NamespaceFile>,
    pub(super) damaged_copy: Option<DamagedCopy>,
    /// The directory of each configured PMDA, by the PMDA's name.
    pub(super) pmda_dirs: HashMap<Vec<u8>, PmdaDir>,
}

/// The most recent `root` that was saved as `root.damaged` or `root.damaged.N`.
pub(super) struct DamagedCopy {
    pub(super) file: NamespaceFile,
    /// True if `root` has not been modified since this copy was saved. A rebuild writes the copy
    /// after `root`, so an unmodified `root` is never the newer of the two.
    pub(super) is_root_untouched: bool,
}

impl RepairInputs {
    pub(in crate::rebuild) fn read(
        options: &Options,
        pmdas: Pmdas,
        files: &RootFiles,
        loader: &mut Loader,
        reporter: &mut Reporter,
    ) -> Result<Self, Error> {
        let dir = &options.dir;
        let path = dir.join("root");
        // In `/`, `root` is the superuser's home directory. Treat it as missing, so that the repair
        // can report where the namespace directory is.
        let is_wrong_dir = dir.is_implied() && path.is_dir();
        let root = if is_wrong_dir { None } else { inputs::read_root(&path, loader, reporter)? };
        inputs::warn_if_none_is_wanted(root.as_ref(), files, &pmdas, reporter);
        let wanted = Wanted::read(&files.wanted, IfUnreadable::LeaveOut, loader, reporter)?;
        let unwanted = inputs::read_unwanted(&files.unwanted, loader, reporter);
        let mut obsolete = Vec::new();
        if options.upgrade {
            obsolete = inputs::obsolete_names(&unwanted, &pmdas, loader, reporter);
        }
        let prev = inputs::read_if_exists(&dir.join("root.prev"), loader, reporter);
        let damaged_copy = read_damaged_copy(dir, loader, reporter);
        let agents = pmdas.agents.iter();
        let pmda_dirs =
            agents.filter_map(|agent| Some((agent.name.clone(), agent.dir(loader)?))).collect();
        let Fragments { found, unreadable } = Fragments::read(dir, loader)?;
        unreadable.iter().for_each(|error| reporter.warning(error));
        let fragments = found.into_iter().map(|found| FragmentFile::new(found, loader)).collect();
        let has_shipped = !files.is_empty();
        let common = Inputs { pmdas, root, prev, wanted, fragments, obsolete, has_shipped };
        Ok(Self { common, unwanted, damaged_copy, pmda_dirs })
    }
}

fn read_damaged_copy(
    dir: &Dir,
    loader: &mut Loader,
    reporter: &mut Reporter,
) -> Option<DamagedCopy> {
    let modified = |path: &Path| fs::metadata(path).and_then(|file| file.modified()).ok();
    let all = dir.members("root.damaged", &**loader.storage()).ok()?;
    let last = all.into_iter().map(|member| member.path).max_by_key(|path| modified(path))?;
    let is_root_untouched = modified(&dir.join("root")) <= modified(&last);
    Some(DamagedCopy { file: inputs::read_if_exists(&last, loader, reporter)?, is_root_untouched })
}
