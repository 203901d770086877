//! Putting a saved result on the disk.

use std::fs::File;
use std::io;
use std::path::Path;

use crate::base::disk;
use crate::blackbox::node::Place;
use crate::syntax::diagnostic::Diagnostic;

/// The file appears whole or not at all.
pub fn write(
    path: &Path,
    replaces: bool,
    contents: impl FnOnce(&mut File) -> io::Result<()>,
) -> io::Result<()> {
    let existing = path.symlink_metadata().is_ok();
    if existing && !replaces {
        return Err(io::ErrorKind::AlreadyExists.into());
    }
    // A link is followed, not replaced.
    let path = &path.canonicalize().unwrap_or_else(|_| path.into());
    let old = path.metadata().ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return Err(io::Error::other("it is no ordinary file"));
    }
    let folder = disk::folder_of(path);
    folder.metadata()?;
    let create = |path: &Path| File::create_new(path);
    let mut file = tempfile::Builder::new().prefix(".sparsely-").make_in(folder, create)?;
    if let Some(old) = old {
        file.as_file().set_permissions(old.permissions())?;
    }
    contents(file.as_file_mut())?;
    file.as_file().sync_all()?;
    if replaces { file.persist(path) } else { file.persist_noclobber(path) }?;
    disk::sync_folder(folder)
}

pub fn explain(error: &io::Error, path: &Path, place: Place) -> Box<Diagnostic> {
    match error.kind() {
        io::ErrorKind::AlreadyExists => {
            Diagnostic::at(place, format!("{} exists already", path.display()))
                .hint("`:save!` replaces it")
        }
        _ => Diagnostic::at(place, format!("cannot write {}: {error}", path.display())),
    }
}
