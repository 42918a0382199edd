//! Gives a plain file new contents, and keeps its mode, its owner, its ACL, its extended attributes
//! and its other names.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::path::Path;
use std::time::UNIX_EPOCH;

/// Writes a draft beside the file and renames it, so that a failure leaves what was there.
pub fn file(target: &Path, contents: &[u8]) -> io::Result<()> {
    let old = fs::metadata(target).ok();
    if let Some(old) = &old {
        if old.permissions().readonly() {
            return Err(ErrorKind::PermissionDenied.into());
        }
        // A rename would get past the file's own permissions.
        OpenOptions::new().write(true).open(target)?;
    }
    // Process ids repeat, in containers above all, and a killed process leaves its draft behind.
    let now = UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos();
    let draft = target.with_file_name(format!(".alcove-{}-{now}.tmp", std::process::id()));
    let mut file = match create(&draft, old.is_some()) {
        Err(error) if old.is_some() && error.kind() == ErrorKind::PermissionDenied => {
            return overwrite(target, contents);
        }
        created => created?,
    };
    let can_stand_in = old.as_ref().is_none_or(|old| imitate(&file, target, old));
    let drafted = file.write_all(contents).and_then(|()| file.sync_all());
    drop(file);
    let renamed = drafted.map(|()| can_stand_in.then(|| fs::rename(&draft, target)));
    if let Ok(Some(Ok(()))) = renamed {
        return Ok(());
    }
    let _ = fs::remove_file(&draft);
    match renamed? {
        Some(failed) if old.is_none() => failed,
        // The draft has shown that the contents fit.
        _ => overwrite(target, contents),
    }
}

/// The draft of an existing file is private at first: whoever opened it before it had that file's
/// permissions could keep on using it.
fn create(draft: &Path, is_private: bool) -> io::Result<File> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, if is_private { 0o600 } else { 0o666 });
    #[cfg(not(unix))]
    let _ = is_private;
    options.write(true).create_new(true).open(draft)
}

/// Makes a draft like the old file, and says whether it can then take its place.
#[cfg(target_os = "linux")]
fn imitate(draft: &File, target: &Path, old: &Metadata) -> bool {
    use std::os::unix::fs::{MetadataExt, fchown};
    // With an ACL, the group's bits of the mode are its mask. So the mode comes only after it.
    old.nlink() == 1
        && fchown(draft, Some(old.uid()), Some(old.gid())).is_ok()
        && copy_attributes(target, draft).is_ok()
        && draft.set_permissions(old.permissions()).is_ok()
}

/// Here an ACL is no extended attribute, so only writing in place is sure to keep it.
#[cfg(not(target_os = "linux"))]
fn imitate(_: &File, _: &Path, _: &Metadata) -> bool {
    false
}

/// Gives the draft exactly the extended attributes of a file, of which the ACL is one. It may have
/// got others from its folder.
#[cfg(target_os = "linux")]
fn copy_attributes(from: &Path, draft: &File) -> io::Result<()> {
    use xattr::FileExt;
    let names: Vec<_> = match xattr::list(from) {
        Err(error) if error.kind() == ErrorKind::Unsupported => return Ok(()),
        names => names?.collect(),
    };
    for inherited in draft.list_xattr()?.filter(|name| !names.contains(name)) {
        draft.remove_xattr(inherited)?;
    }
    for name in names {
        let value = xattr::get(from, &name)?.ok_or(ErrorKind::NotFound)?;
        if draft.get_xattr(&name)?.as_ref() != Some(&value) {
            draft.set_xattr(name, &value)?;
        }
    }
    Ok(())
}

fn overwrite(target: &Path, contents: &[u8]) -> io::Result<()> {
    let mut file = OpenOptions::new().write(true).open(target)?;
    file.write_all(contents)?;
    file.set_len(contents.len() as u64)?;
    file.sync_all()
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use std::os::unix::fs::MetadataExt;

    use super::*;

    const ACL: &str = "system.posix_acl_access";

    /// The owner and user 4242 may write, and the group may only read, though the mode says 664.
    fn acl() -> Vec<u8> {
        const NOBODY: u32 = u32::MAX;
        let entries =
            [(1, 6, NOBODY), (2, 6, 4242), (4, 4, NOBODY), (16, 6, NOBODY), (32, 4, NOBODY)];
        let mut bytes = 2_u32.to_le_bytes().to_vec();
        for (tag, rights, id) in entries {
            bytes.extend([tag, rights].into_iter().flat_map(u16::to_le_bytes));
            bytes.extend(id.to_le_bytes());
        }
        bytes
    }

    #[test]
    fn a_replaced_file_keeps_its_acl_and_attributes() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("plan.ap");
        fs::write(&path, "old").unwrap();
        xattr::set(&path, ACL, &acl()).expect("the temporary folder supports ACLs");
        xattr::set(&path, "user.origin", b"mail").unwrap();
        let before = fs::metadata(&path).unwrap();
        file(&path, b"new").unwrap();
        let after = fs::metadata(&path).unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"new");
        assert_ne!(after.ino(), before.ino(), "it is still replaced in one step");
        assert_eq!(after.mode(), before.mode());
        assert_eq!(xattr::get(&path, ACL).unwrap(), Some(acl()));
        assert_eq!(xattr::get(&path, "user.origin").unwrap().unwrap(), b"mail");
    }

    #[test]
    fn a_replaced_file_gains_no_acl_from_its_folder() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("plan.ap");
        fs::write(&path, "old").unwrap();
        xattr::set(folder.path(), "system.posix_acl_default", &acl()).unwrap();
        file(&path, b"new").unwrap();
        assert_eq!(xattr::get(&path, ACL).unwrap(), None);
    }
}
