//! A shell script that submits a question's shards as a job array, and their merge after them.
//!
//! The user's words are never part of a job's script. They are its arguments, quoted once.

use std::ffi::{OsStr, OsString};
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use simwait::shards::Shard;

use crate::Failure;
use crate::cluster::Submission;

/// Threads are held to the cores that Slurm gave, even where nothing else would hold them.
const ARRAY: &str = r#"#!/bin/sh
count=$1 folder=$2 home=$3 program=$4
shift 4
cd "$home" || exit
export RAYON_NUM_THREADS="${SLURM_CPUS_ON_NODE:-1}"
exec "$program" "$@" --shard "$SLURM_ARRAY_TASK_ID/$count" --out "$folder"
"#;
const MERGE: &str = r#"#!/bin/sh
answer=$1 folder=$2 home=$3 program=$4
shift 4
cd "$home" || exit
export RAYON_NUM_THREADS="${SLURM_CPUS_ON_NODE:-1}"
"$program" merge "$folder" "$@" >"$answer.part" && exec mv "$answer.part" "$answer"
rm -f "$answer.part"
exit 1
"#;

pub struct Job<'a> {
    pub submission: &'a Submission,
    pub missing: &'a [Shard],
    /// The name of the file that the merge prints into.
    pub answer: &'a str,
}

fn quoted<W: AsRef<OsStr>>(words: impl IntoIterator<Item = W>) -> Vec<u8> {
    let word = |word: W| {
        let bytes = word.as_ref().as_encoded_bytes();
        let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"%+,-./:=_".contains(byte);
        match !bytes.is_empty() && bytes.iter().all(is_plain) {
            true => [b" ", bytes].concat(),
            false => [
                b" '",
                &bytes.split(|&it| it == b'\'').collect::<Vec<_>>().join(&b"'\\''"[..])[..],
                b"'",
            ]
            .concat(),
        }
    };
    words.into_iter().flat_map(word).collect()
}

/// Slurm fills in a log's name wherever it has a `%`, but for one that has a backslash.
fn log(folder: &Path, name: &str) -> Result<OsString, Failure> {
    let folder = folder.to_str().filter(|it| !it.contains('\\'));
    let folder = folder.ok_or("Slurm cannot log to a folder whose path has a backslash or is not Unicode: give another --out")?;
    Ok(format!("--output={}/{name}", folder.replace('%', "%%")).into())
}

impl Job<'_> {
    fn array(&self) -> String {
        let runs = self.missing.chunk_by(|a, b| a.number() + 1 == b.number());
        let runs = runs.map(|run| format!("{}-{}", run[0].number(), run[run.len() - 1].number()));
        let limit = self.submission.at_once.map(|limit| format!("%{limit}")).unwrap_or_default();
        format!("--array={}{limit}", runs.collect::<Vec<_>>().join(","))
    }

    pub fn script(&self) -> Result<Vec<u8>, Failure> {
        let Submission { count, folder, options, question, output, .. } = self.submission;
        let (folder, home) = (std::path::absolute(folder)?, std::env::current_dir()?);
        let (program, answer) = (std::env::current_exe()?, folder.join(self.answer));
        let places = quoted([&folder, &home, &program]);
        let submit =
            |name: &str, log_name, own: &[u8], first: &OsStr, words: &[OsString], script: &str| {
                let ours = quoted([
                    "--parsable".into(),
                    format!("--job-name=simwait-{name}").into(),
                    log(&folder, log_name)?,
                ]);
                let call = [
                    &ours,
                    &quoted(options),
                    own,
                    b" /dev/stdin",
                    &quoted([first]),
                    &places,
                    &quoted(words),
                ];
                let body = format!(" <<'END'\n{script}END\n)\n{name}=${{{name}%%;*}}\n");
                Ok::<_, Failure>(
                    [format!("{name}=$(sbatch").as_bytes(), &call.concat(), body.as_bytes()]
                        .concat(),
                )
            };
        let mut script = [b"#!/bin/sh\nset -eu\nmkdir -p", &quoted([&folder])[..], b"\n"].concat();
        let mut after: &[u8] = b"";
        if !self.missing.is_empty() {
            let first = OsString::from(count.to_string());
            script.extend(submit(
                "shards",
                "%a.log",
                &quoted([self.array()]),
                &first,
                question,
                ARRAY,
            )?);
            script.extend(
                format!("echo \"Job $shards runs {} of {count} shards.\"\n", self.missing.len())
                    .bytes(),
            );
            // After any end, so that the merge says which shards are missing.
            after = b" --dependency=\"afterany:$shards\"";
        }
        script.extend(submit("merge", "merge.log", after, answer.as_os_str(), output, MERGE)?);
        script.extend(
            [&b"printf 'Job %s merges them into %s\\n' \"$merge\""[..], &quoted([&answer]), b"\n"]
                .concat(),
        );
        Ok(script)
    }

    pub fn submit(&self) -> Result<(), Failure> {
        let script = self.script()?;
        let mut shell = Command::new("sh")
            .stdin(Stdio::piped())
            .spawn()
            .map_err(|error| format!("sh: {error}"))?;
        let written = shell.stdin.take().map(|mut input| input.write_all(&script));
        match shell.wait()?.code() {
            Some(0) => Ok(written.transpose().map(drop)?),
            Some(127) => Err("sbatch was not found: submit on a machine with Slurm, or give --print to see the script".into()),
            _ => Err("sbatch refused a job, for the reason above: mend its --sbatch options, and submit again".into()),
        }
    }
}
