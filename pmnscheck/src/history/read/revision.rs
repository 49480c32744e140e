//! The files as they were at a git revision. What lies outside the repository is read as it is.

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

const MAX_LINK_BYTES: usize = 4096;

#[derive(Debug)]
pub(crate) struct Revision {
    name: String,
    top: PathBuf,
    working_dir: PathBuf,
    /// By their paths from the top, as bytes: those are quicker to hash.
    objects: HashMap<OsString, Object>,
    /// What each folder holds; likewise.
    listings: HashMap<OsString, Vec<Listed>>,
    blobs: Mutex<Blobs>,
    outside: Arc<dyn Storage>,
    /// The first failure of git. It must not pass for a file that was not there yet.
    failure: OnceLock<String>,
}

impl Revision {
    /// The revision `name` of the repository around `path`, which need not exist any longer.
    pub(crate) fn open(name: &str, path: &Path, outside: Arc<dyn Storage>) -> Result<Self, String> {
        let real = |path: &Path| {
            outside.real_path(path).map_err(|it| format!("\"{}\": {}", shown(path), reason(&it)))
        };
        let dir = path.ancestors().find(|it| outside.kind(it).ok() == Some(Kind::Dir));
        let git = Git::around(&real(dir.unwrap_or(Path::new("")))?);
        let top = real(&git.top()?)?;
        let (mut objects, mut listings) = (HashMap::new(), HashMap::<_, Vec<_>>::new());
        for object in git.objects(name)? {
            let dir = object.path.parent().unwrap_or(Path::new("")).as_os_str();
            let name = object.path.file_name().unwrap_or_default().to_owned();
            // A submodule is shown as the empty folder that a checkout makes of it.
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

    /// Whether `path` lies in this repository, and in no other within it.
    pub(crate) fn is_around(&self, path: &Path) -> bool {
        let Some(real) = path.ancestors().find_map(|it| self.outside.real_path(it).ok()) else {
            return false;
        };
        let mut below_top = real.ancestors().take_while(|dir| *dir != self.top);
        real.starts_with(&self.top)
            && below_top.all(|it| self.outside.kind(&it.join(".git")).is_err())
    }

    /// Checks that `path` lies within the repository.
    pub(crate) fn check_holds(&self, path: &Path) -> Result<(), String> {
        if !is_stdin(path) && matches!(self.locate(path), Location::Inside(_)) {
            return Ok(());
        }
        let (path, name, top) = (shown(path), visible(&self.name), text::path(&self.top));
        Err(format!("\"{path}\" has no past at {name}: it lies outside the repository \"{top}\""))
    }

    pub(crate) fn is_in_submodule(&self, path: &Path) -> bool {
        let Location::Inside(within) = self.locate(path) else { return false };
        within.ancestors().any(|above| self.object(above).is_ok_and(|it| it.kind == Kind::Other))
    }

    pub(crate) fn is_top(&self, path: &Path) -> bool {
        self.resolve(path) == self.top
    }

    /// The top of the repository, from the working directory if that lies within it.
    pub(crate) fn top(&self) -> PathBuf {
        match self.working_dir.strip_prefix(&self.top) {
            Ok(within) => within.components().map(|_| "..").collect(),
            Err(_) => self.top.clone(),
        }
    }

    /// Whether the file at `path` has the contents with this `id`, or lies outside the repository.
    pub(crate) fn has_contents(&self, path: &Path, id: Option<&str>) -> bool {
        match self.locate(path) {
            Location::Outside(_) => true,
            Location::Inside(within) => self.object(&within).is_ok_and(|it| Some(&*it.id) == id),
        }
    }

    /// Checks that git has given all that it was asked for.
    pub(crate) fn check_read(&self) -> Result<(), String> {
        self.failure.get().cloned().map_or(Ok(()), Err)
    }

    /// The absolute path that `path` led to, with the links of the revision.
    fn resolve(&self, path: &Path) -> PathBuf {
        let read_link = |path: &Path| match path.strip_prefix(&self.top) {
            Err(_) => self.outside.real_path(path).ok().filter(|real| real != path),
            Ok(within) => {
                let link =
                    self.objects.get(within.as_os_str()).filter(|it| it.kind == Kind::Link)?;
                Some(OsStr::from_bytes(&self.blob(link, MAX_LINK_BYTES).ok()?).into())
            }
        };
        links::resolve(Path::new("/"), &self.working_dir, path, &read_link)
    }

    fn locate(&self, path: &Path) -> Location {
        let real = self.resolve(path);
        match real.strip_prefix(&self.top) {
            Ok(within) => Location::Inside(within.into()),
            Err(_) => Location::Outside(real),
        }
    }

    fn object(&self, within: &Path) -> io::Result<&Object> {
        match self.objects.get(within.as_os_str()) {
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
            Location::Inside(within) if within.as_os_str().is_empty() => Ok(Kind::Dir),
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

    fn list(&self, dir: &Path) -> io::Result<Vec<Listed>> {
        let within = match self.locate(dir) {
            Location::Outside(path) => return self.outside.list(&path),
            Location::Inside(within) => within,
        };
        Ok(self.listings.get(within.as_os_str()).cloned().unwrap_or_default())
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
