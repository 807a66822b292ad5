//! The file operations that rewriting and restoring share.

use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};

use anyhow::{Result, ensure};

/// Identifies a file's content.
pub fn digest(bytes: &[u8]) -> String {
    format!("{:032x}", xxhash_rust::xxh3::xxh3_128(bytes))
}

/// The ordinary file that a path leads to through any links, relative to the root, which it must not leave.
pub fn confine(root: &Path, path: &Path) -> Result<PathBuf> {
    let target = dunce::canonicalize(root.join(path))?;
    let inside = target.strip_prefix(root).ok().filter(|inside| is_plain(inside));
    ensure!(target.is_file(), "it is not an ordinary file");
    inside.map(Path::to_owned).ok_or_else(|| anyhow::anyhow!("it leads outside the tree, to {}", target.display()))
}

fn is_plain(path: &Path) -> bool {
    path.components().all(|part| matches!(part, Component::Normal(name) if !name.eq_ignore_ascii_case(".git")))
}

/// Writes a new file through to the disk, with the mode and, as far as is allowed, the owner of another.
pub fn create(path: &Path, bytes: &[u8], like: Option<&Metadata>) -> io::Result<()> {
    // A link left at this name must not be followed.
    remove(path)?;
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let mut file = options.write(true).create_new(true).open(path)?;
    file.write_all(bytes)?;
    if let Some(like) = like {
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            // Only root may give a file away, but any member of the group may keep that.
            let _ =
                fchown(&file, Some(like.uid()), Some(like.gid())).or_else(|_| fchown(&file, None, Some(like.gid())));
        }
        if file.metadata()?.permissions() != like.permissions() {
            file.set_permissions(like.permissions())?;
        }
    }
    file.sync_all()
}

/// Removes a file, and says whether there was one.
pub fn remove(path: &Path) -> io::Result<bool> {
    // On a read-only file system even removing nothing is an error.
    let present = path.symlink_metadata().is_ok();
    if present {
        fs::remove_file(path)?;
    }
    Ok(present)
}

/// Makes a folder's entries survive a power cut, on the systems that allow it.
pub fn sync_folder(path: &Path) {
    let _ = File::open(path).and_then(|folder| folder.sync_all());
}
