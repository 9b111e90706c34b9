//! Saving a file so that a failure leaves the old one whole.

use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::Path;

pub(super) fn save(path: &Path, text: &str) -> io::Result<()> {
    let saved = match fs::metadata(path) {
        Ok(old) if old.permissions().readonly() => Err(ErrorKind::PermissionDenied.into()),
        Ok(old) if old.is_file() => replace(path, old.permissions(), text),
        _ => fs::write(path, text),
    };
    saved.map_err(|error| {
        io::Error::new(error.kind(), format!("{} cannot be written: {error}", path.display()))
    })
}

fn replace(path: &Path, permissions: fs::Permissions, text: &str) -> io::Result<()> {
    let target = fs::canonicalize(path)?;
    let mut draft = tempfile::NamedTempFile::new_in(target.parent().unwrap_or(&target))?;
    draft.write_all(text.as_bytes())?;
    draft.as_file().set_permissions(permissions)?;
    draft.as_file().sync_all()?;
    Ok(draft.into_temp_path().persist(target)?)
}
