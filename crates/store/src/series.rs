//! npy arrays that grow by a load step at a time, and the checkpoints that make them resumable.

use std::fs::{self, File};
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use ddmorph_diagnostics::{Error, InFile, Result};
use ndarray_npy::npy::header::{Header, Layout};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::draft::CHECKPOINT_FILE;
use crate::file::write_error;
use crate::{Draft, write_atomically};

/// Sets the seconds between checkpoints. Without it they are at least a second apart, and take at
/// most about one part in `CHECKPOINT_COST_RATIO` of a run's time.
const INTERVAL_VARIABLE: &str = "DDMORPH_CHECKPOINT_SECONDS";
const CHECKPOINT_COST_RATIO: u32 = 50;
/// Fixed, so that the number of steps can be written last.
const HEADER_BYTES: usize = 128;
/// So many stay in the cache between their hashing and their writing.
const VALUES_PER_WRITE: usize = 1 << 16;

/// Where an interrupted run goes on from.
#[derive(Debug, Clone, PartialEq)]
pub struct Checkpoint {
    /// The steps that are on disk.
    pub steps: usize,
    /// What the run gave to [`SeriesWriter::checkpoint`].
    pub state: Vec<u8>,
}

#[derive(Serialize, Deserialize)]
struct CheckpointHeader {
    key: String,
    steps: usize,
    /// The steps that each array has left out. Release 0.1.0 left out none.
    #[serde(default)]
    skipped: Vec<usize>,
    hashes: Vec<String>,
}

struct GrowingArray {
    path: PathBuf,
    file: File,
    step_shape: Vec<usize>,
    /// The steps that were left out.
    skipped: usize,
    hasher: blake3::Hasher,
}

impl GrowingArray {
    fn append(&mut self, values: &[f64]) -> io::Result<()> {
        if values.is_empty() {
            self.skipped += 1;
            return Ok(());
        }
        assert_eq!(values.len(), self.step_shape.iter().product::<usize>());
        for values in values.chunks(VALUES_PER_WRITE) {
            let single = values.iter().map(|&value| (value as f32).to_le_bytes());
            let bytes = Vec::from_iter(single);
            self.hasher.update(bytes.as_flattened());
            self.file.write_all(bytes.as_flattened())?;
        }
        Ok(())
    }

    /// Cuts the file after `steps` steps, and hashes them.
    fn rewind(&mut self, steps: usize) -> io::Result<String> {
        let bytes = (steps * self.step_shape.iter().product::<usize>() * size_of::<f32>()) as u64;
        self.file.set_len(HEADER_BYTES as u64 + bytes)?;
        self.file.seek(SeekFrom::Start(HEADER_BYTES as u64))?;
        self.hasher.reset().update_reader(&self.file)?;
        Ok(self.hasher.finalize().to_string())
    }

    fn write_header(&mut self, steps: usize) -> io::Result<()> {
        let shape: String = [steps]
            .iter()
            .chain(&self.step_shape)
            .map(|size| format!("{size}, "))
            .collect();
        let dictionary =
            format!("{{'descr': '<f4', 'fortran_order': False, 'shape': ({shape}), }}");
        let length = HEADER_BYTES - 10;
        self.file.rewind()?;
        self.file.write_all(b"\x93NUMPY\x01\x00")?;
        self.file.write_all(&(length as u16).to_le_bytes())?;
        writeln!(self.file, "{dictionary:width$}", width = length - 1)
    }
}

/// Streams single-precision arrays of shape (steps, ...) into a draft.
pub struct SeriesWriter {
    checkpoint_path: PathBuf,
    key: String,
    arrays: Vec<GrowingArray>,
    steps: usize,
    next_checkpoint: Instant,
}

impl SeriesWriter {
    /// Opens each (file name, shape of one step), after the draft's checkpoint if that is sound
    /// and was made from the same inputs.
    pub fn open(draft: &Draft, arrays: &[(&str, &[usize])]) -> Result<(Self, Option<Checkpoint>)> {
        let open = |&(name, step_shape): &(&str, &[usize])| {
            let path = draft.path().join(name);
            let file = File::options()
                .read(true)
                .write(true)
                .create(true)
                .truncate(false)
                .open(&path);
            let file = file.map_err(|cause| write_error(&path, cause))?;
            Ok(GrowingArray {
                path,
                file,
                step_shape: step_shape.to_vec(),
                skipped: 0,
                hasher: blake3::Hasher::new(),
            })
        };
        let mut writer = Self {
            checkpoint_path: draft.path().join(CHECKPOINT_FILE),
            key: draft.key(),
            arrays: arrays.iter().map(open).collect::<Result<_>>()?,
            steps: 0,
            next_checkpoint: next_checkpoint(Duration::ZERO)?,
        };
        if let Some((header, state)) = read_checkpoint(&writer.checkpoint_path)
            && header.key == writer.key
            && writer.rewind(header.steps, &header.skipped)? == header.hashes
        {
            return Ok((
                writer,
                Some(Checkpoint {
                    steps: header.steps,
                    state,
                }),
            ));
        }
        writer.rewind(0, &[])?;
        Ok((writer, None))
    }

    /// Appends one step to each array, in the order in which they were opened. An array that is
    /// given no values leaves the step out.
    pub fn push(&mut self, step: &[&[f64]]) -> Result<()> {
        assert_eq!(step.len(), self.arrays.len());
        let arrays = self.arrays.par_iter_mut().zip(step);
        arrays.try_for_each(|(array, values)| {
            let outcome = array.append(values);
            outcome.map_err(|cause| write_error(&array.path, cause))
        })?;
        self.steps += 1;
        Ok(())
    }

    /// Whether enough work has passed to be worth a checkpoint.
    pub fn checkpoint_is_due(&self) -> bool {
        Instant::now() >= self.next_checkpoint
    }

    /// Records `state`, which must hold all that the run needs to go on after the last step pushed.
    pub fn checkpoint(&mut self, state: impl FnOnce() -> Vec<u8>) -> Result<()> {
        let started = Instant::now();
        let state = &state()[..];
        let hashes = self
            .arrays
            .iter()
            .map(|array| array.hasher.finalize().to_string())
            .collect();
        let header = CheckpointHeader {
            key: self.key.clone(),
            steps: self.steps,
            skipped: self.arrays.iter().map(|array| array.skipped).collect(),
            hashes,
        };
        let line = serde_json::to_string(&header).in_file(&self.checkpoint_path)? + "\n";
        let hash = blake3::Hasher::new()
            .update(line.as_bytes())
            .update(state)
            .finalize();
        write_atomically(&self.checkpoint_path, |writer| {
            [hash.as_bytes(), line.as_bytes(), state]
                .iter()
                .try_for_each(|part| writer.write_all(part))
        })?;
        self.next_checkpoint = next_checkpoint(started.elapsed())?;
        Ok(())
    }

    /// Completes the files with the steps pushed so far.
    pub fn finish(mut self) -> Result<()> {
        let steps = self.steps;
        self.arrays.iter_mut().try_for_each(|array| {
            array
                .write_header(steps - array.skipped)
                .map_err(|cause| write_error(&array.path, cause))
        })
    }

    fn rewind(&mut self, steps: usize, skipped: &[usize]) -> Result<Vec<String>> {
        self.steps = steps;
        self.arrays
            .iter_mut()
            .enumerate()
            .map(|(number, array)| {
                array.skipped = skipped.get(number).copied().unwrap_or_default();
                array
                    .rewind(steps - array.skipped)
                    .map_err(|cause| write_error(&array.path, cause))
            })
            .collect()
    }
}

fn next_checkpoint(cost_of_last: Duration) -> Result<Instant> {
    let interval = match std::env::var(INTERVAL_VARIABLE) {
        Ok(seconds) => seconds
            .parse()
            .ok()
            .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()),
        Err(_) => Some(Duration::from_secs(1).max(cost_of_last * CHECKPOINT_COST_RATIO)),
    };
    let next = interval.and_then(|interval| Instant::now().checked_add(interval));
    next.ok_or_else(|| {
        Error::new(format!(
            "set {INTERVAL_VARIABLE} to a number of seconds, or unset it"
        ))
    })
}

fn read_checkpoint(path: &Path) -> Option<(CheckpointHeader, Vec<u8>)> {
    let bytes = fs::read(path).ok()?;
    let (hash, body) = bytes.split_first_chunk::<{ blake3::OUT_LEN }>()?;
    let (line, state) = body.split_at(body.iter().position(|&byte| byte == b'\n')? + 1);
    (blake3::hash(body) == *hash).then_some((serde_json::from_slice(line).ok()?, state.to_vec()))
}

/// Reads an array of shape (steps, ...) a step at a time, so that memory stays small.
pub struct Series {
    path: PathBuf,
    start: u64,
    shape: Vec<usize>,
}

impl Series {
    pub fn open(path: &Path) -> Result<Self> {
        let file = File::open(path).in_file(path)?;
        let length = file.metadata().in_file(path)?.len();
        let mut reader = BufReader::new(file);
        let header = Header::from_reader(&mut reader).in_file(path)?;
        let start = reader.stream_position().in_file(path)?;
        let bytes = header
            .shape
            .iter()
            .try_fold(4_u64, |bytes, &size| bytes.checked_mul(size as u64));
        let is_single = header
            .type_descriptor
            .as_string()
            .is_some_and(|name| name == "<f4");
        if !is_single
            || header.layout != Layout::Standard
            || header.shape.is_empty()
            || bytes != Some(length - start)
        {
            return Err(Error::in_file(
                path,
                "not a whole float32 array of load steps; run the stage that writes it again",
            ));
        }
        Ok(Self {
            path: path.to_owned(),
            start,
            shape: header.shape,
        })
    }

    /// The steps come first.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// The values of one step, counted from 0.
    pub fn step(&self, step: usize) -> Result<Vec<f64>> {
        let mut bytes = vec![[0_u8; 4]; self.shape[1..].iter().product()];
        let offset = self.start + (step * bytes.len() * 4) as u64;
        let mut read = || {
            let mut file = File::open(&self.path)?;
            file.seek(SeekFrom::Start(offset))?;
            file.read_exact(bytes.as_flattened_mut())
        };
        read().in_file(&self.path)?;
        Ok(bytes
            .into_iter()
            .map(|value| f32::from_le_bytes(value).into())
            .collect())
    }
}
