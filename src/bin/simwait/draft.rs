//! An output file that takes its place only when it is whole.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;
use tempfile::TempPath;

use crate::Failure;
use crate::args::Files;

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

/// No output may take the place of the trace, of another, or of a redirected stream.
pub fn check_names(files: &Files) -> Result<(), Failure> {
    let files = [
        ("the trace", &files.trace),
        ("--records", &files.records),
        ("--report", &files.report),
        ("--timeline", &files.timeline),
    ];
    let streams = [
        ("the file on standard input", Handle::stdin()),
        ("the file that takes standard output", Handle::stdout()),
        ("the file that takes standard error", Handle::stderr()),
    ];
    for (flag, name) in &files[1..] {
        // Opening a pipe would wait for its other end.
        let file = name
            .as_deref()
            .filter(|name| name.is_file())
            .and_then(|name| Handle::from_path(name).ok());
        if let Some((stream, _)) =
            streams.iter().find(|(_, it)| file.is_some() && it.as_ref().ok() == file.as_ref())
        {
            return Err(format!("{flag} would overwrite {stream}: give it another name").into());
        }
    }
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
    let text = name.to_string_lossy();
    if text == "-" || text.ends_with(std::path::is_separator) {
        return Err(io::Error::other("give the name of a file"));
    }
    let old = fs::metadata(name).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return Ok((File::options().write(true).open(name)?, None));
    }
    let target = real(name)?;
    let folder = target.parent().unwrap_or(Path::new("."));
    let draft =
        tempfile::Builder::new().prefix(".simwait").make_in(folder, |path| File::create_new(path));
    // The error would name the draft, which the user has never heard of.
    let plain = |error: io::Error| match error.kind() {
        ErrorKind::NotFound => io::Error::other("its folder does not exist"),
        kind => kind.into(),
    };
    let (file, draft) = draft.map_err(plain)?.into_parts();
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

    /// A failure is kept for `commit` to report.
    pub fn append(&mut self, bytes: &[u8]) {
        self.failure = self.failure.take().or_else(|| self.file.write_all(bytes).err());
    }

    /// Puts them in their places, once all are known to be whole.
    pub fn commit(drafts: impl IntoIterator<Item = Self>) -> Result<(), Failure> {
        let mut whole = Vec::new();
        for Self { name, file, places, failure } in drafts {
            match failure.or_else(|| places.as_ref().and_then(|_| file.sync_all().err())) {
                Some(error) if error.kind() == ErrorKind::BrokenPipe => {}
                Some(error) => return Err(unwritable(&name, &error)),
                None => whole.extend(places.map(|places| (name, places))),
            }
        }
        whole.into_iter().try_for_each(|(name, (draft, target))| {
            draft.persist(target).map_err(|failure| unwritable(&name, &failure.error))
        })
    }
}

impl Write for Draft {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.append(bytes);
        self.failure.as_ref().map_or(Ok(bytes.len()), |failure| Err(failure.kind().into()))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
