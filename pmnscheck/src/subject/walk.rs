//! The search for agents in a folder and below it.

use std::collections::HashSet;
use std::io::ErrorKind;
use std::path::{Component, Path, PathBuf};

use pmnsmerge::{Error, Kind, Listed, Loader};

use super::layout::{Found, Layout, Obstacle};

/// An agent that cannot be checked.
#[derive(Debug, Clone)]
pub(crate) struct Unchecked {
    pub(crate) folder: PathBuf,
    pub(crate) obstacle: Obstacle,
}

/// The agents at and below a folder, in the order of their paths.
#[derive(Debug, Default)]
pub(super) struct Agents {
    pub(super) layouts: Vec<Layout>,
    pub(super) unchecked: Vec<Unchecked>,
}

pub(super) fn find_agents(top: &Path, loader: &Loader, failures: &mut Vec<String>) -> Agents {
    let mut agents = Agents::default();
    let mut borrowed = HashSet::new();
    walk(&plain(top), loader, failures, |folder, listed| {
        if borrowed.contains(folder) {
            return true;
        }
        match Layout::of(folder, listed, loader) {
            Found::Agent(layout) => {
                borrowed.extend(layout.borrowed_folder());
                agents.layouts.push(*layout);
            }
            Found::Unchecked(obstacle) => {
                agents.unchecked.push(Unchecked { folder: folder.into(), obstacle })
            }
            Found::Nothing => {}
        }
        true
    });
    agents
}

/// Shows `visit` each folder at and below `top`, and enters those for which it returns true.
/// Hidden folders and links to folders are passed over.
pub(super) fn walk(
    top: &Path,
    loader: &Loader,
    failures: &mut Vec<String>,
    mut visit: impl FnMut(&Path, &[Listed]) -> bool,
) {
    let mut waiting = vec![top.to_owned()];
    while let Some(folder) = waiting.pop() {
        let mut listed = match loader.storage().list(&folder) {
            Ok(listed) => listed,
            Err(error)
                if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) =>
            {
                continue;
            }
            Err(error) => {
                let folder = super::shown(&folder);
                failures.push(Error::file("read the folder", folder)(error).to_string());
                continue;
            }
        };
        listed.retain(|entry| !entry.name.as_encoded_bytes().starts_with(b"."));
        listed.sort_by(|a, b| a.name.cmp(&b.name));
        if visit(&folder, &listed) {
            let below = listed.iter().rev().filter(|entry| entry.kind == Kind::Folder);
            waiting.extend(below.map(|entry| folder.join(&entry.name)));
        }
    }
}

/// `path` with no `./` and no doubled or last slash. The working directory is the empty path.
pub(super) fn plain(path: &Path) -> PathBuf {
    path.components().filter(|part| *part != Component::CurDir).collect()
}
