//! The files as they were at a git revision. What lies outside the repository is read as it is.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::io::{self, ErrorKind};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use pmns_syntax::text::{self, visible};
use pmnsmerge::{Kind, Listed, Storage, is_stdin, links, reason};

use super::git::{Blobs, Git, Object};
use super::shown;

const MAX_LINK_BYTES: usize = 4096;

#[derive(Debug)]
pub(super) struct Revision {
    name: String,
    top: PathBuf,
    working_folder: PathBuf,
    objects: BTreeMap<PathBuf, Object>,
    blobs: Mutex<Blobs>,
    outside: Arc<dyn Storage>,
    /// The first failure of git. It must not pass for a file that was not there yet.
    failure: OnceLock<String>,
}

impl Revision {
    /// The revision `name` of the repository around `path`, which need not exist any longer.
    pub(super) fn open(name: &str, path: &Path, outside: Arc<dyn Storage>) -> Result<Self, String> {
        let real = |path: &Path| {
            outside.real_path(path).map_err(|it| format!("\"{}\": {}", shown(path), reason(&it)))
        };
        let folder = path.ancestors().find(|it| outside.kind(it).ok() == Some(Kind::Folder));
        let git = Git::around(&real(folder.unwrap_or(Path::new("")))?);
        Ok(Self {
            name: name.to_owned(),
            top: real(&git.top()?)?,
            working_folder: real(Path::new(""))?,
            objects: git.objects(name)?,
            blobs: Mutex::new(git.blobs()?),
            failure: OnceLock::new(),
            outside: Arc::clone(&outside),
        })
    }

    /// Whether `path` lies in this repository, and in no other within it.
    pub(super) fn is_around(&self, path: &Path) -> bool {
        let Some(real) = path.ancestors().find_map(|it| self.outside.real_path(it).ok()) else {
            return false;
        };
        let mut below_top = real.ancestors().take_while(|folder| *folder != self.top);
        real.starts_with(&self.top)
            && below_top.all(|it| self.outside.kind(&it.join(".git")).is_err())
    }

    /// Checks that the revision can tell what was at `path`.
    pub(super) fn check_holds(&self, path: &Path) -> Result<(), String> {
        let place = Some(self.resolve(path)).filter(|_| !is_stdin(path));
        let within = place.as_ref().and_then(|place| place.strip_prefix(&self.top).ok());
        let is_submodule =
            |above: &Path| self.objects.get(above).is_some_and(|it| it.kind == Kind::Other);
        let (path, name) = (shown(path), visible(&self.name));
        match within {
            None => Err(format!(
                "\"{path}\" has no past at {name}: it lies outside the repository \"{}\"",
                text::path(&self.top)
            )),
            Some(within) if within.ancestors().any(is_submodule) => Err(format!(
                "\"{path}\" has no past at {name}: it lies in a submodule, so run --since there"
            )),
            Some(_) => Ok(()),
        }
    }

    /// Checks that git has given all that it was asked for.
    pub(super) fn check_read(&self) -> Result<(), String> {
        self.failure.get().cloned().map_or(Ok(()), Err)
    }

    /// The absolute path that `path` led to, with the links of the revision.
    fn resolve(&self, path: &Path) -> PathBuf {
        let read_link = |path: &Path| match path.strip_prefix(&self.top) {
            Err(_) => self.outside.real_path(path).ok().filter(|real| real != path),
            Ok(within) => {
                let link = self.objects.get(within).filter(|it| it.kind == Kind::Link)?;
                Some(OsStr::from_bytes(&self.blob(link, MAX_LINK_BYTES).ok()?).into())
            }
        };
        links::resolve(Path::new("/"), &self.working_folder, path, &read_link)
    }

    fn locate(&self, path: &Path) -> Location {
        let real = self.resolve(path);
        match real.strip_prefix(&self.top) {
            Ok(within) => Location::Inside(within.into()),
            Err(_) => Location::Outside(real),
        }
    }

    fn object(&self, within: &Path) -> io::Result<&Object> {
        match self.objects.get(within) {
            None => Err(ErrorKind::NotFound.into()),
            Some(it) if it.kind == Kind::Link => {
                Err(io::Error::other("too many levels of symbolic links"))
            }
            Some(object) => Ok(object),
        }
    }

    fn blob(&self, object: &Object, limit: usize) -> io::Result<Vec<u8>> {
        let mut blobs = self.blobs.lock().unwrap_or_else(PoisonError::into_inner);
        blobs.read(&object.id, limit).inspect_err(|error| {
            let name = visible(&self.name);
            self.failure.get_or_init(|| format!("cannot read {name}: {}", reason(error)));
        })
    }
}

enum Location {
    /// A path from the top of the repository.
    Inside(PathBuf),
    Outside(PathBuf),
}

impl Storage for Revision {
    fn kind(&self, path: &Path) -> io::Result<Kind> {
        match self.locate(path) {
            Location::Outside(path) => self.outside.kind(&path),
            Location::Inside(within) if within.as_os_str().is_empty() => Ok(Kind::Folder),
            Location::Inside(within) => Ok(self.object(&within)?.kind),
        }
    }

    fn read(&self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        match self.locate(path) {
            Location::Outside(path) => self.outside.read(&path, limit),
            Location::Inside(within) => match self.object(&within)? {
                object if object.kind == Kind::File => self.blob(object, limit),
                _ => Err(ErrorKind::IsADirectory.into()),
            },
        }
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<Listed>> {
        let within = match self.locate(folder) {
            Location::Outside(path) => return self.outside.list(&path),
            Location::Inside(within) => within,
        };
        let below = self.objects.range(within.clone()..);
        let below = below.take_while(|(path, _)| path.starts_with(&within));
        let children = below.filter(|(path, _)| path.parent() == Some(&within));
        // A submodule is shown as the empty folder that a checkout makes of it.
        let listed = children.map(|(path, object)| Listed {
            name: path.file_name().unwrap_or_default().to_owned(),
            kind: if object.kind == Kind::Other { Kind::Folder } else { object.kind },
        });
        Ok(listed.collect())
    }

    fn real_path(&self, path: &Path) -> io::Result<PathBuf> {
        Ok(self.resolve(path))
    }

    fn label(&self, path: &Path) -> PathBuf {
        if !matches!(self.locate(path), Location::Inside(_)) {
            return path.into();
        }
        let mut label = OsString::from(format!("{}:", self.name));
        label.push(path);
        label.into()
    }
}
