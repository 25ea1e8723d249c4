use std::fs;
use std::io::{self, Write};

use shapefit_cli::output::{CsvWriter, write_to};
use shapefit_cli::table::Column;

use crate::read;

#[test]
fn names_stay_text_in_a_spreadsheet_and_match_again() {
    let columns = ["=A1", "+x", "-x", "@a,\"b\""].map(Column::number);
    let mut writer = CsvWriter::new(Vec::new(), &columns).unwrap();
    writer.write_row(&[1.0, -0.1, 1e-9, 3.0]).unwrap();
    let file = String::from_utf8(writer.finish().unwrap()).unwrap();
    assert_eq!(file, "'=A1,'+x,'-x,\"'@a,\"\"b\"\"\"\n1,-0.1,1e-9,3\n");
    assert_eq!(read(file, "").unwrap().columns, columns);
}

#[test]
fn a_failed_write_leaves_the_old_file_and_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model.json");
    fs::write(&path, "old").unwrap();
    let outcome = write_to(Some(&path), |file| {
        file.write_all(&[b'n'; 100_000])?;
        Err(io::ErrorKind::StorageFull.into())
    });
    assert!(outcome.unwrap_err().to_string().contains("model.json"));
    assert_eq!(fs::read(&path).unwrap(), b"old");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[cfg(unix)]
#[test]
fn a_replaced_file_keeps_its_link_and_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = tempfile::tempdir().unwrap();
    let (target, link) = (folder.path().join("target"), folder.path().join("link"));
    fs::write(&target, "old").unwrap();
    fs::set_permissions(&target, fs::Permissions::from_mode(0o640)).unwrap();
    symlink("target", &link).unwrap();
    write_to(Some(&link), |file| file.write_all(b"new")).unwrap();
    assert!(link.is_symlink());
    assert_eq!(fs::read(&target).unwrap(), b"new");
    assert_eq!(fs::metadata(&target).unwrap().permissions().mode() & 0o777, 0o640);
}

#[cfg(target_os = "linux")]
#[test]
fn an_open_descriptor_is_written_to_and_a_closed_pipe_is_no_error() {
    use std::os::fd::AsRawFd;
    use std::path::PathBuf;

    let descriptor = |file: &dyn AsRawFd| PathBuf::from(format!("/dev/fd/{}", file.as_raw_fd()));
    let mut log = tempfile::NamedTempFile::new().unwrap();
    log.write_all(b"one ").unwrap();
    write_to(Some(&descriptor(&log)), |file| file.write_all(b"two")).unwrap();
    assert_eq!(fs::read(&log).unwrap(), b"one two");

    let (reader, writer) = io::pipe().unwrap();
    let outcome = write_to(Some(&descriptor(&writer)), |pipe| {
        drop(reader);
        pipe.write_all(b"unread")
    });
    assert!(outcome.is_ok());
}
