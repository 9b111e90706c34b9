//! A folder of shards: adding one, and reading them all.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::book::Blocks;
use super::error::ShardError;
use super::file::{Identity, ShardFile, Unreadable};
use super::shard::Shard;
use crate::experiment::{Share, listed};

#[derive(Clone, Copy)]
pub(crate) struct Folder<'a>(pub(crate) &'a Path);

/// Every shard of one question.
pub(crate) struct Whole {
    pub(crate) identity: Identity,
    /// Where the first was run.
    #[cfg_attr(not(feature = "scenario"), expect(dead_code))]
    pub(crate) folder: Option<PathBuf>,
    blocks: Arc<Blocks>,
}

type Found = (String, Result<ShardFile, Unreadable>);

fn failed(path: &Path, error: &io::Error) -> ShardError {
    ShardError::new(format_args!("{}: {error}", path.display()))
}

/// What keeps a file from being one of the `usual`, to follow "is".
fn fault(file: &Result<ShardFile, Unreadable>, usual: Option<&Identity>) -> Option<String> {
    match file {
        Ok(file) => Some(format!("of {}", file.identity.difference(usual?)?)),
        Err(Unreadable::Damaged) => Some("damaged".into()),
        Err(Unreadable::Newer(format)) => {
            Some(format!("of format {format}, which takes a newer version of simwait"))
        }
    }
}

/// As `1-3, 7`.
fn ranges(numbers: &[u64]) -> String {
    let runs = numbers.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    });
    runs.collect::<Vec<_>>().join(", ")
}

/// A line for each fault, with the files that have it.
fn faults<'a>(files: impl Iterator<Item = &'a Found>, usual: Option<&Identity>) -> Vec<String> {
    let mut all: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (name, file) in files {
        fault(file, usual)
            .into_iter()
            .for_each(|fault| all.entry(fault).or_default().push(name.as_str()));
    }
    let line = |(fault, names): (String, Vec<&str>)| {
        let is_long = names.len() > 50;
        let list = if is_long { listed(&names).unwrap_or_default() } else { names.join(", ") };
        format!("{list} {} {fault}", if names.len() == 1 { "is" } else { "are" })
    };
    all.into_iter().map(line).collect()
}

impl Folder<'_> {
    /// Does a shard's `work` and writes its file, unless that is there. Says whether it did.
    pub(crate) fn run(
        self,
        shard: Shard,
        identity: Identity,
        work: impl FnOnce(Share) -> Result<(), ShardError>,
    ) -> Result<bool, ShardError> {
        let path = self.0.join(shard.file_name());
        match fs::read(&path).map(|bytes| ShardFile::read(&bytes)) {
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(failed(&path, &error)),
            Err(_) | Ok(Err(Unreadable::Damaged)) => {}
            Ok(file) => match fault(&file, Some(&identity)) {
                Some(fault) => {
                    let problem = format_args!(
                        "{} is {fault}: give another folder, or delete it",
                        path.display()
                    );
                    return Err(ShardError::new(problem));
                }
                None if file.is_ok_and(|it| it.number == shard.number) => return Ok(false),
                None => {}
            },
        }
        // Before the work, so that a folder that cannot be written costs no time.
        let is_writable = fs::create_dir_all(self.0).and_then(|()| tempfile::tempfile_in(self.0));
        is_writable.map_err(|error| failed(self.0, &error.kind().into()))?;
        let blocks = Arc::new(Blocks::default());
        let outcome = work(Share::of_shard(blocks.clone(), shard.number - 1, shard.count));
        if !blocks.is_closed.load(Relaxed) {
            outcome?;
        }
        let folder = std::env::current_dir().ok().filter(|_| !identity.inputs.is_empty());
        let file = ShardFile { number: shard.number, identity, folder, blocks: blocks.take_made() };
        self.put_in_place(file, &path).map_err(|error| failed(&path, &error))?;
        Ok(true)
    }

    /// It has its name only once it is whole and on the disk.
    fn put_in_place(self, file: ShardFile, path: &Path) -> io::Result<()> {
        let mut draft = tempfile::Builder::new()
            .prefix(".draft")
            .make_in(self.0, |path| File::create_new(path))?;
        file.write(&mut draft)?;
        draft.as_file().sync_all()?;
        draft.persist(path).map(drop).map_err(|failure| failure.error)
    }

    fn read_all(self) -> io::Result<Vec<Found>> {
        let mut files = Vec::new();
        for entry in fs::read_dir(self.0)? {
            let name = entry?.file_name();
            let (path, name) = (self.0.join(&name), name.to_string_lossy().into_owned());
            // A copy from a Mac may have a hidden file beside each.
            if name.ends_with(".shard") && !name.starts_with('.') && path.is_file() {
                let bytes =
                    fs::read(path).map_err(|error| io::Error::other(format!("{name}: {error}")))?;
                files.push((name, ShardFile::read(&bytes)));
            }
        }
        files.sort_by(|a, b| a.0.cmp(&b.0));
        Ok(files)
    }

    fn absent(files: &[Found], usual: &Identity) -> Vec<u64> {
        let sound = files
            .iter()
            .filter_map(|(_, file)| file.as_ref().ok())
            .filter(|it| it.identity == *usual);
        let present: BTreeSet<_> = sound.map(|file| file.number).collect();
        (1..=usual.of).filter(|number| !present.contains(number)).collect()
    }

    fn refusal(self, lines: &[String], mend: &str) -> ShardError {
        let lines: String = lines.iter().map(|line| format!("\n  {line}")).collect();
        ShardError::new(format_args!("in {}:{lines}\n{mend}", self.0.display()))
    }

    /// Those that have yet to be run, or are damaged.
    #[cfg(feature = "scenario")]
    pub(crate) fn missing(self, identity: &Identity) -> Result<Vec<Shard>, ShardError> {
        let files = match self.read_all() {
            Err(error) if error.kind() == ErrorKind::NotFound => Vec::new(),
            other => other.map_err(|error| failed(self.0, &error))?,
        };
        let others = faults(
            files.iter().filter(|it| !matches!(it.1, Err(Unreadable::Damaged))),
            Some(identity),
        );
        match others.is_empty() {
            true => Self::absent(&files, identity)
                .into_iter()
                .map(|it| Shard::new(it, identity.of))
                .collect(),
            false => Err(self.refusal(&others, "Give another folder, or delete those.")),
        }
    }

    /// Reads them all. They must be of the question that `wanted` gives for their count, or else of that
    /// which most are of.
    pub(crate) fn open(
        self,
        wanted: impl Fn(u64) -> Option<Identity>,
    ) -> Result<Whole, ShardError> {
        let files = self.read_all().map_err(|error| failed(self.0, &error))?;
        let mut counts: Vec<(&Identity, usize)> = Vec::new();
        for file in files.iter().filter_map(|(_, file)| file.as_ref().ok()) {
            match counts.iter_mut().find(|known| *known.0 == file.identity) {
                Some((_, count)) => *count += 1,
                None => counts.push((&file.identity, 1)),
            }
        }
        let most = counts.into_iter().rev().max_by_key(|it| it.1).map(|it| it.0.clone());
        let usual = most.map(|most| {
            wanted(most.of).map_or(most.clone(), |it| Identity { version: most.version, ..it })
        });
        let mut lines = faults(files.iter(), usual.as_ref());
        let has_strays = !lines.is_empty();
        if let Some(usual) = &usual {
            let is_named = |&number: &u64| {
                let name = Shard { number, count: usual.of }.file_name();
                files
                    .binary_search_by(|it| it.0.cmp(&name))
                    .is_ok_and(|at| fault(&files[at].1, Some(usual)).is_some())
            };
            let absent: Vec<_> =
                Self::absent(&files, usual).into_iter().filter(|it| !is_named(it)).collect();
            let (noun, verb) = if absent.len() == 1 { ("shard", "is") } else { ("shards", "are") };
            let line = format!("{noun} {} of {} {verb} missing", ranges(&absent), usual.of);
            lines.extend((!absent.is_empty()).then_some(line));
        }
        let Some(identity) = usual.filter(|_| lines.is_empty()) else {
            return Err(match (files.is_empty(), has_strays) {
                (true, _) => ShardError::new(format_args!(
                    "{} has no shards: run them first",
                    self.0.display()
                )),
                (_, true) => self.refusal(
                    &lines,
                    "Delete those files, and run the shards again: the sound ones are kept.",
                ),
                _ => self.refusal(&lines, "Run the shards again: those that are there are kept."),
            });
        };
        let files: BTreeMap<_, _> =
            files.into_iter().filter_map(|it| it.1.ok()).map(|it| (it.number, it)).collect();
        let folder = files.values().next().and_then(|file| file.folder.clone());
        Ok(Whole {
            identity,
            folder,
            blocks: Blocks::of(files.into_values().flat_map(|it| it.blocks)).into(),
        })
    }
}

impl Whole {
    pub(crate) fn share(&self) -> Share {
        Share::of_merge(self.blocks.clone())
    }

    /// What to say once the merge is over.
    pub(crate) fn remarks(&self) -> Vec<String> {
        let (found, lacked) = (self.blocks.found.load(Relaxed), self.blocks.lacked.load(Relaxed));
        let (theirs, ours) = (&self.identity.version, env!("CARGO_PKG_VERSION"));
        let version = (theirs != ours)
            .then(|| format!("The shards' runs are of version {theirs}, and this is {ours}."));
        let made = (lacked > 0).then(|| {
            format!("The merge made {lacked} runs that no shard had, beside their {found}.")
        });
        version.into_iter().chain(made).collect()
    }
}
