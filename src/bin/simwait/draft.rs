//! An output file that takes its place only when it is whole. Until then it has no name, so that a
//! run that is stopped leaves nothing behind.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use same_file::Handle;
use signal_hook::consts::{SIGINT, SIGTERM};
use tempfile::TempPath;

use crate::Failure;
use crate::args::Files;

pub struct Draft {
    name: PathBuf,
    file: File,
    /// Where it is to go. A pipe or a device is written directly.
    target: Option<PathBuf>,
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
    let outputs = [
        ("--records", &files.records),
        ("--report", &files.report),
        ("--timeline", &files.timeline),
    ];
    let streams = [
        ("the file on standard input", Handle::stdin()),
        ("the file that takes standard output", Handle::stdout()),
        ("the file that takes standard error", Handle::stderr()),
    ];
    for (flag, name) in &outputs {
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
    let resolved = |name: Option<&PathBuf>| name.and_then(|name| real(name).ok()).filter(is_file);
    let inputs = files.inputs.iter().map(|(what, name)| (*what, resolved(Some(name))));
    let all: Vec<_> =
        inputs.chain(outputs.map(|(flag, name)| (flag, resolved(name.as_ref())))).collect();
    for (place, (flag, file)) in
        all.iter().enumerate().skip(files.inputs.len()).filter(|(_, (_, file))| file.is_some())
    {
        if let Some((other, _)) = all[..place].iter().find(|(_, other)| other == file) {
            return Err(format!("{flag} would overwrite {other}: give it another name").into());
        }
    }
    Ok(())
}

fn open(name: &Path) -> io::Result<(File, Option<PathBuf>)> {
    let text = name.to_string_lossy();
    if text == "-" || text.ends_with(std::path::is_separator) {
        return Err(io::Error::other("give the name of a file"));
    }
    let old = fs::metadata(name).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return Ok((File::options().write(true).open(name)?, None));
    }
    if old.is_some_and(|old| old.permissions().readonly()) {
        return Err(ErrorKind::PermissionDenied.into());
    }
    let target = real(name)?;
    Ok((tempfile::tempfile_in(folder(&target)).map_err(plain)?, Some(target)))
}

fn folder(target: &Path) -> &Path {
    target.parent().unwrap_or(Path::new("."))
}

/// The error would name the draft, which the user has never heard of.
fn plain(error: io::Error) -> io::Error {
    match error.kind() {
        ErrorKind::NotFound => io::Error::other("its folder does not exist"),
        kind => kind.into(),
    }
}

/// A copy beside the target, with a name by which to move it there in one step.
fn named_copy(mut draft: File, target: &Path) -> io::Result<TempPath> {
    let copy = tempfile::Builder::new()
        .prefix(".simwait")
        .make_in(folder(target), |path| File::create_new(path));
    let (mut copy, name) = copy.map_err(plain)?.into_parts();
    if let Ok(old) = fs::metadata(target) {
        copy.set_permissions(old.permissions())?;
    }
    draft.rewind()?;
    io::copy(&mut draft, &mut copy)?;
    copy.sync_all().map(|()| name)
}

fn unwritable(name: &Path, error: &io::Error) -> Failure {
    format!("{} cannot be written: {error}", name.display()).into()
}

impl Draft {
    /// It is opened before the work, so that a bad path costs no time.
    pub fn create(name: &Path) -> Result<Self, Failure> {
        let (file, target) = open(name).map_err(|error| unwritable(name, &error))?;
        Ok(Self { name: name.to_owned(), file, target, failure: None })
    }

    /// A failure is kept for `commit` to report.
    pub fn append(&mut self, bytes: &[u8]) {
        self.failure = self.failure.take().or_else(|| self.file.write_all(bytes).err());
    }

    /// Puts them in their places, once all are known to be whole.
    pub fn commit(drafts: impl IntoIterator<Item = Self>) -> Result<(), Failure> {
        // The copies have names for a moment, and Ctrl-C must not strand them.
        let is_over = Arc::new(AtomicBool::new(false));
        for signal in [SIGINT, SIGTERM] {
            signal_hook::flag::register_conditional_default(signal, Arc::clone(&is_over))?;
        }
        let outcome = Self::put_in_place(drafts);
        is_over.store(true, Ordering::SeqCst);
        outcome
    }

    fn put_in_place(drafts: impl IntoIterator<Item = Self>) -> Result<(), Failure> {
        let mut whole = Vec::new();
        for Self { name, file, target, failure } in drafts {
            match (failure, target) {
                (Some(error), _) if error.kind() != ErrorKind::BrokenPipe => {
                    return Err(unwritable(&name, &error));
                }
                (None, Some(target)) => {
                    let copy =
                        named_copy(file, &target).map_err(|error| unwritable(&name, &error))?;
                    whole.push((name, (copy, target)));
                }
                _ => {}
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
