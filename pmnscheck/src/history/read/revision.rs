//! A [`Storage`] that serves files as they were at a git revision. Paths outside the repository are
//! read in their current state.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::io::{self, ErrorKind};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use pmns_syntax::text::{self, visible};
use pmnsmerge::internal::{Kind, Listed, Storage, is_stdin, links, reason};

use super::git::{Blobs, Git, Object};
use crate::source::paths::shown;
use crate::source::trace::Snapshot;

const MAX_LINK_BYTES: usize = 4096;

#[derive(Debug)]
pub(crate) struct Revision {
    name: String,
    top: PathBuf,
    working_dir: PathBuf,
    /// The objects, by path relative to `top`. The keys are `OsString` because it hashes faster than
    /// `PathBuf`.
    objects: HashMap<OsString, Object>,
    /// The entries of each directory, by path relative to `top`.
    listings: HashMap<OsString, Vec<Listed>>,
    blobs: Mutex<Blobs>,
    outside: Arc<dyn Storage>,
    /// The first error from git. It is recorded so that it is not mistaken for a file that did not
    /// exist at the revision.
    failure: OnceLock<String>,
}

impl Revision {
    /// Opens the revision `name` of the repository that contains `path`. The path need not exist any
    /// longer.
    pub(crate) fn open(name: &str, path: &Path, outside: Arc<dyn Storage>) -> Result<Self, String> {
        let real = |path: &Path| {
            outside
                .real_path(path)
                .map_err(|error| format!("\"{}\": {}", shown(path), reason(&error)))
        };
        let dir = path.ancestors().find(|dir| outside.kind(dir).ok() == Some(Kind::Dir));
        let git = Git::containing(&real(dir.unwrap_or(Path::new("")))?);
        let top = real(&git.top()?)?;
        let (mut objects, mut listings) = (HashMap::new(), HashMap::<_, Vec<_>>::new());
        for object in git.objects(name)? {
            let dir = object.path.parent().unwrap_or(Path::new("")).as_os_str();
            let name = object.path.file_name().unwrap_or_default().to_owned();
            // List a submodule as an empty directory, which is how it appears in a checkout.
            let kind = if object.kind == Kind::Other { Kind::Dir } else { object.kind };
            listings.entry(dir.to_owned()).or_default().push(Listed { name, kind });
            objects.insert(object.path.clone().into(), object);
        }
        Ok(Self {
            name: name.to_owned(),
            top,
            working_dir: real(Path::new(""))?,
            objects,
            listings,
            blobs: Mutex::new(git.blobs()?),
            failure: OnceLock::new(),
            outside: Arc::clone(&outside),
        })
    }

    /// True if `path` is in this repository, and not in another repository nested inside it.
    pub(crate) fn is_repository_of(&self, path: &Path) -> bool {
        let Some(real) =
            path.ancestors().find_map(|ancestor| self.outside.real_path(ancestor).ok())
        else {
            return false;
        };
        let mut below_top = real.ancestors().take_while(|dir| *dir != self.top);
        real.starts_with(&self.top)
            && below_top.all(|dir| self.outside.kind(&dir.join(".git")).is_err())
    }

    /// Returns an error if `path` is outside the repository.
    pub(crate) fn check_contains(&self, path: &Path) -> Result<(), String> {
        if !is_stdin(path) && matches!(self.locate(path), Location::Inside(_)) {
            return Ok(());
        }
        let (path, name, top) = (shown(path), visible(&self.name), text::path(&self.top));
        Err(format!("cannot read \"{path}\" at {name}: it is outside the repository \"{top}\""))
    }

    pub(crate) fn is_in_submodule(&self, path: &Path) -> bool {
        let Location::Inside(relative) = self.locate(path) else { return false };
        relative
            .ancestors()
            .any(|ancestor| self.object(ancestor).is_ok_and(|object| object.kind == Kind::Other))
    }

    pub(crate) fn is_top(&self, path: &Path) -> bool {
        self.resolve(path) == self.top
    }

    /// Returns the top directory of the repository, relative to the working directory if the working
    /// directory is inside the repository.
    pub(crate) fn top(&self) -> PathBuf {
        match self.working_dir.strip_prefix(&self.top) {
            Ok(relative) => relative.components().map(|_| "..").collect(),
            Err(_) => self.top.clone(),
        }
    }

    /// Returns an error if any read from git has failed.
    pub(crate) fn check_no_read_failed(&self) -> Result<(), String> {
        self.failure.get().cloned().map_or(Ok(()), Err)
    }

    /// Resolves `path` to an absolute path, following symbolic links as they were at the revision.
    fn resolve(&self, path: &Path) -> PathBuf {
        let read_link = |path: &Path| match path.strip_prefix(&self.top) {
            Err(_) => self.outside.real_path(path).ok().filter(|real| real != path),
            Ok(relative) => {
                let link = self
                    .objects
                    .get(relative.as_os_str())
                    .filter(|object| object.kind == Kind::Link)?;
                Some(OsStr::from_bytes(&self.blob(link, MAX_LINK_BYTES).ok()?).into())
            }
        };
        links::resolve(Path::new("/"), &self.working_dir, path, &read_link)
    }

    fn locate(&self, path: &Path) -> Location {
        let real = self.resolve(path);
        match real.strip_prefix(&self.top) {
            Ok(relative) => Location::Inside(relative.into()),
            Err(_) => Location::Outside(real),
        }
    }

    fn object(&self, relative: &Path) -> io::Result<&Object> {
        match self.objects.get(relative.as_os_str()) {
            None => Err(ErrorKind::NotFound.into()),
            Some(object) if object.kind == Kind::Link => {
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
    /// A path relative to the top of the repository.
    Inside(PathBuf),
    Outside(PathBuf),
}

impl Snapshot for Revision {
    fn has_contents(&self, path: &Path, id: Option<&str>) -> bool {
        match self.locate(path) {
            Location::Outside(_) => true,
            Location::Inside(relative) => {
                self.object(&relative).is_ok_and(|object| Some(&*object.id) == id)
            }
        }
    }
}

impl Storage for Revision {
    fn kind(&self, path: &Path) -> io::Result<Kind> {
        match self.locate(path) {
            Location::Outside(path) => self.outside.kind(&path),
            Location::Inside(relative) if relative.as_os_str().is_empty() => Ok(Kind::Dir),
            Location::Inside(relative) => Ok(self.object(&relative)?.kind),
        }
    }

    fn read(&self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        match self.locate(path) {
            Location::Outside(path) => self.outside.read(&path, limit),
            Location::Inside(relative) => match self.object(&relative)? {
                object if object.kind == Kind::File => self.blob(object, limit),
                _ => Err(ErrorKind::IsADirectory.into()),
            },
        }
    }

    fn list(&self, dir: &Path) -> io::Result<Vec<Listed>> {
        let relative = match self.locate(dir) {
            Location::Outside(path) => return self.outside.list(&path),
            Location::Inside(relative) => relative,
        };
        Ok(self.listings.get(relative.as_os_str()).cloned().unwrap_or_default())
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
