//! Reads the numbers of a Gmsh file, as text or as bytes.

use std::path::Path;
use std::str::FromStr;

use ddmorph_diagnostics::{Error, Result};

pub(super) struct Scanner<'a> {
    path: &'a Path,
    bytes: &'a [u8],
    position: usize,
    pub(super) binary: Option<Binary>,
}

#[derive(Clone, Copy)]
pub(super) struct Binary {
    pub(super) is_big_endian: bool,
    /// The width of a count or a tag.
    pub(super) size_bytes: usize,
}

impl<'a> Scanner<'a> {
    pub(super) fn new(path: &'a Path, bytes: &'a [u8]) -> Self {
        Self {
            path,
            bytes,
            position: 0,
            binary: None,
        }
    }

    pub(super) fn error(&self, message: impl std::fmt::Display) -> Error {
        if self.binary.is_some() {
            return Error::in_file(self.path, format!("at byte {}: {message}", self.position));
        }
        let read = &self.bytes[..self.position.saturating_sub(1)];
        Error::at_line(
            self.path,
            1 + read.iter().filter(|&&byte| byte == b'\n').count(),
            message,
        )
    }

    fn rest(&self) -> &'a [u8] {
        &self.bytes[self.position..]
    }

    /// The next line that is not blank, without its margins.
    pub(super) fn line(&mut self) -> Option<&'a [u8]> {
        self.position = self.bytes.len() - self.rest().trim_ascii_start().len();
        let line = self.rest().split_inclusive(|&byte| byte == b'\n').next()?;
        self.position += line.len();
        Some(line.trim_ascii())
    }

    /// The next word, as a number, even in a binary file.
    pub(super) fn word<T: FromStr>(&mut self) -> Result<T> {
        self.position = self.bytes.len() - self.rest().trim_ascii_start().len();
        let word = self
            .rest()
            .split(u8::is_ascii_whitespace)
            .next()
            .unwrap_or_default();
        self.position += word.len();
        let text = String::from_utf8_lossy(&word[..word.len().min(400)]);
        // meshio may write a node's number as `7.0`.
        let whole = text
            .strip_suffix(".0")
            .filter(|whole| whole.parse::<i64>().is_ok());
        whole.unwrap_or(&text).parse().map_err(|_| match word {
            [] => self.cut_short(),
            _ => self.error(format!(
                "expected a number, found `{}`; save the mesh again",
                text.chars().take(30).collect::<String>()
            )),
        })
    }

    /// Moves past the end of this line, after which binary data may start with any byte.
    pub(super) fn finish_line(&mut self) {
        self.position += self
            .rest()
            .split_inclusive(|&byte| byte == b'\n')
            .next()
            .map_or(0, <[u8]>::len);
    }

    fn cut_short(&self) -> Error {
        self.error("the file ends too soon; save the mesh again")
    }

    fn unsigned(&mut self, binary: Binary, width: usize) -> Result<u64> {
        let bytes = self.rest().get(..width).ok_or_else(|| self.cut_short())?;
        self.position += width;
        let push = |value: u64, byte: &u8| value << 8 | u64::from(*byte);
        Ok(if binary.is_big_endian {
            bytes.iter().fold(0, push)
        } else {
            bytes.iter().rev().fold(0, push)
        })
    }

    pub(super) fn integer(&mut self) -> Result<i32> {
        match self.binary {
            Some(binary) => Ok(self.unsigned(binary, 4)? as i32),
            None => self.word(),
        }
    }

    pub(super) fn tag(&mut self) -> Result<u64> {
        match self.binary {
            Some(binary) => self.unsigned(binary, binary.size_bytes),
            None => self.word(),
        }
    }

    pub(super) fn float(&mut self) -> Result<f64> {
        match self.binary {
            Some(binary) => Ok(f64::from_bits(self.unsigned(binary, 8)?)),
            None => self.word(),
        }
    }

    pub(super) fn count(&mut self) -> Result<usize> {
        let count = self.tag()?;
        self.plausible(count)
    }

    /// Refuses a count that the rest of the file could not hold, before anything is allocated.
    pub(super) fn plausible(&self, count: u64) -> Result<usize> {
        if count > self.rest().len() as u64 {
            return Err(self.error(format!(
                "a header claims {count} entries, more than the file can hold; save the mesh again"
            )));
        }
        Ok(count as usize)
    }

    /// Moves to the next `marker`.
    pub(super) fn skip_to(&mut self, marker: &[u8]) -> Result<()> {
        self.position += self
            .rest()
            .windows(marker.len())
            .position(|window| window == marker)
            .ok_or_else(|| self.cut_short())?;
        Ok(())
    }
}
