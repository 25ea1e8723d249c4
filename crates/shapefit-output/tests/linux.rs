//! Descriptors and access control lists.
#![cfg(target_os = "linux")]

use std::fs;
use std::io::Write;
use std::os::fd::AsRawFd;
use std::path::Path;

use rustix::fs::{XattrFlags, getxattr, setxattr};
use rustix::io::Errno;
use shapefit_output::{is_standard_output, write_to};

const ACCESS: &str = "system.posix_acl_access";

/// `user::rw-, user:1234:rw-, group::---, mask::rw-, other::---`, as the kernel stores it.
fn access_list() -> Vec<u8> {
    const NOBODY: u32 = u32::MAX;
    let entries = [(1, 6, NOBODY), (2, 6, 1234), (4, 0, NOBODY), (16, 6, NOBODY), (32, 0, NOBODY)];
    let words = entries.into_iter().flat_map(|(tag, rights, id)| [tag | rights << 16, id]);
    [2].into_iter().chain(words).flat_map(u32::to_le_bytes).collect()
}

/// False if the file system has no such attributes, so that there is nothing to keep.
fn set(path: &Path, name: &str, value: &[u8]) -> bool {
    let outcome = setxattr(path, name, value, XattrFlags::empty());
    assert!(matches!(outcome, Ok(()) | Err(Errno::NOTSUP)), "{outcome:?}");
    outcome.is_ok()
}

fn get(path: &Path, name: &str) -> Option<Vec<u8>> {
    let mut value = [0; 256];
    getxattr(path, name, &mut value).ok().map(|length| value[..length].to_vec())
}

#[test]
fn a_replaced_file_keeps_its_access_list_and_attributes() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model.json");
    fs::write(&path, "old").unwrap();
    let attributes = [(ACCESS, access_list()), ("user.origin", b"laboratory".to_vec())];
    let kept = attributes.map(|(name, value)| (name, set(&path, name, &value).then_some(value)));
    write_to(Some(&path), |file| file.write_all(b"new")).unwrap();
    assert_eq!(fs::read(&path).unwrap(), b"new");
    for (name, value) in kept {
        assert_eq!(get(&path, name), value, "{name}");
    }
}

#[test]
fn a_replaced_file_gains_no_access_list_from_its_folder() {
    let folder = tempfile::tempdir().unwrap();
    let [old, new] = ["old.json", "new.json"].map(|name| folder.path().join(name));
    fs::write(&old, "old").unwrap();
    let is_inherited = set(folder.path(), "system.posix_acl_default", &access_list());
    for path in [&old, &new] {
        write_to(Some(path), |file| file.write_all(b"new")).unwrap();
    }
    assert_eq!((get(&old, ACCESS), get(&new, ACCESS).is_some()), (None, is_inherited));
}

#[test]
fn standard_output_is_known_by_any_of_its_names() {
    let folder = tempfile::tempdir().unwrap();
    let link = folder.path().join("link");
    std::os::unix::fs::symlink("/dev/stdout", &link).unwrap();
    for name in ["-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1", link.to_str().unwrap()] {
        assert!(is_standard_output(Path::new(name)), "{name}");
    }
    let other = tempfile::tempfile().unwrap();
    for name in ["model.json", "/dev/null", &format!("/dev/fd/{}", other.as_raw_fd())] {
        assert!(!is_standard_output(Path::new(name)), "{name}");
    }
}
