//! An output file that takes its place only when it is whole.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::Failure;
use crate::args::Command;

pub struct Draft {
    name: PathBuf,
    file: File,
    /// Where it is being written, and where it is to go. A pipe or a device is written directly.
    places: Option<(TempPath, PathBuf)>,
    failure: Option<io::Error>,
}

/// The same for every way to spell one file, whether or not it is there yet.
fn real(name: &Path) -> io::Result<PathBuf> {
    fs::canonicalize(name).or_else(|_| {
        let name = std::path::absolute(name)?;
        let folder = name.parent().and_then(|folder| fs::canonicalize(folder).ok());
        Ok(folder.zip(name.file_name()).map_or(name.clone(), |(folder, file)| folder.join(file)))
    })
}

/// No output may take the place of the trace, or of another.
pub fn check_names(command: &Command) -> Result<(), Failure> {
    let common = command.common();
    let files = [
        ("the trace", &command.trace().trace),
        ("--records", &common.records),
        ("--report", &common.report),
        ("--timeline", &common.timeline),
    ];
    let is_file = |path: &PathBuf| fs::metadata(path).ok().is_none_or(|about| about.is_file());
    let files = files.map(|(flag, name)| {
        (flag, name.as_deref().and_then(|name| real(name).ok()).filter(is_file))
    });
    for (place, (flag, file)) in files.iter().enumerate().filter(|(_, (_, file))| file.is_some()) {
        if let Some((other, _)) = files[..place].iter().find(|(_, other)| other == file) {
            return Err(format!("{flag} would overwrite {other}: give it another name").into());
        }
    }
    Ok(())
}

fn open(name: &Path) -> io::Result<(File, Option<(TempPath, PathBuf)>)> {
    let old = fs::metadata(name).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return Ok((File::options().write(true).open(name)?, None));
    }
    let target = real(name)?;
    let folder = target.parent().unwrap_or(Path::new("."));
    let draft =
        tempfile::Builder::new().prefix(".simwait").make_in(folder, |path| File::create_new(path));
    // The error would name the draft, which the user has never heard of.
    let (file, draft) = draft.map_err(|error| io::Error::from(error.kind()))?.into_parts();
    match old.map(|old| old.permissions()) {
        Some(permissions) if permissions.readonly() => {
            return Err(ErrorKind::PermissionDenied.into());
        }
        Some(permissions) => file.set_permissions(permissions)?,
        None => {}
    }
    Ok((file, Some((draft, target))))
}

fn unwritable(name: &Path, error: &io::Error) -> Failure {
    format!("{} cannot be written: {error}", name.display()).into()
}

impl Draft {
    /// It is opened before the work, so that a bad path costs no time.
    pub fn create(name: &Path) -> Result<Self, Failure> {
        let (file, places) = open(name).map_err(|error| unwritable(name, &error))?;
        Ok(Self { name: name.to_owned(), file, places, failure: None })
    }

    pub fn has_failed(&self) -> bool {
        self.failure.is_some()
    }

    /// A failure is kept for `commit` to report.
    pub fn append(&mut self, bytes: &[u8]) {
        self.failure = self.failure.take().or_else(|| self.file.write_all(bytes).err());
    }

    pub fn commit(self) -> Result<(), Failure> {
        let placed = match (self.failure, self.places) {
            (Some(error), _) => Err(error),
            (None, Some((draft, target))) => {
                self.file.sync_all().and_then(|()| Ok(draft.persist(target)?))
            }
            (None, None) => Ok(()),
        };
        match placed {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                Err(unwritable(&self.name, &error))
            }
            _ => Ok(()),
        }
    }
}

impl Write for Draft {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.append(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
