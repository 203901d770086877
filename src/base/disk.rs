//! Making the names of files outlast a power cut. Syncing a file keeps only its contents.

use std::io;
use std::path::Path;

/// The folder that holds a path.
pub fn folder_of(path: &Path) -> &Path {
    match path.parent() {
        Some(folder) if folder != Path::new("") => folder,
        _ => Path::new("."),
    }
}

/// Waits until the names in a folder are on the disk, where the system offers that.
pub fn sync_folder(folder: &Path) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    // Windows opens no folder as a file, and some file systems sync none.
    match std::fs::File::open(folder).and_then(|folder| folder.sync_all()) {
        Err(cause) if matches!(cause.kind(), InvalidInput | PermissionDenied | Unsupported) => {
            Ok(())
        }
        outcome => outcome,
    }
}

/// Creates a folder with those above it, and syncs the name of each that is new.
pub fn create_folder(folder: &Path) -> io::Result<()> {
    let is_new = |ancestor: &&Path| *ancestor != Path::new("") && !ancestor.exists();
    let new_folders: Vec<_> = folder.ancestors().take_while(is_new).collect();
    std::fs::create_dir_all(folder)?;
    for new_folder in new_folders {
        sync_folder(folder_of(new_folder))?;
    }
    Ok(())
}
