//! Text files in any encoding: the one place where users' bytes become text.
//!
//! ```
//! let decoded = ddmorph_text::decode(b"\xff\xfeM\0P\0a\0\r\0\n\0", None)?;
//! assert_eq!((decoded.text.as_str(), decoded.encoding), ("MPa\n", "UTF-16LE"));
//! # Ok::<(), ddmorph_diagnostics::Error>(())
//! ```

use std::fs;
use std::path::Path;

use ddmorph_diagnostics::{Error, InFile, Result};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// The largest file that is read whole.
const MOST_BYTES: u64 = 8 << 30;
/// Enough of a file to tell its encoding.
const SNIFFED_BYTES: usize = 1 << 16;

pub struct Decoded {
    /// With `\n` for every kind of line ending, and no byte-order mark.
    pub text: String,
    pub encoding: &'static str,
}

/// The size of a file that a user named, or an error if it is no file or too large.
pub fn check_file(path: &Path) -> Result<u64> {
    let metadata = fs::metadata(path)
        .map_err(|cause| format!("cannot be read: {cause}; check the path"))
        .in_file(path)?;
    if !metadata.is_file() {
        return Err(Error::in_file(path, "this is not a file; name one"));
    }
    if metadata.len() > MOST_BYTES {
        return Err(Error::in_file(
            path,
            format!("the limit is {} GiB a file; split it", MOST_BYTES >> 30),
        ));
    }
    Ok(metadata.len())
}

pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    check_file(path)?;
    fs::read(path).in_file(path)
}

pub fn read_text(path: &Path) -> Result<String> {
    Ok(decode(&read_bytes(path)?, None).in_file(path)?.text)
}

/// Decodes by the byte-order mark, else by `label`, else as UTF-8 or UTF-16, else as the most
/// likely legacy code page.
pub fn decode(bytes: &[u8], label: Option<&str>) -> Result<Decoded> {
    let unknown = |label| {
        Error::setting(
            "encoding",
            format!("`{label}` is not an encoding; give one such as utf-8 or windows-1252"),
        )
    };
    let stated = label
        .map(|label| Encoding::for_label(label.as_bytes()).ok_or_else(|| unknown(label)))
        .transpose()?;
    let (text, encoding, is_malformed) = stated.unwrap_or_else(|| detect(bytes)).decode(bytes);
    if is_malformed && encoding != UTF_8 || text.trim_end_matches('\0').contains('\0') {
        return Err(Error::new(format!(
            "this is not text in {}, or it is damaged; save it as UTF-8",
            encoding.name()
        )));
    }
    // Old programs end a file with Ctrl-Z, and joined files keep a mark inside.
    let text = text
        .trim_end_matches(['\0', '\u{1a}'])
        .replace('\u{feff}', "");
    let text = if text.contains('\r') {
        text.replace("\r\r\n", "\n")
            .replace("\r\n", "\n")
            .replace('\r', "\n")
    } else {
        text
    };
    Ok(Decoded {
        text,
        encoding: encoding.name(),
    })
}

fn detect(bytes: &[u8]) -> &'static Encoding {
    let start = &bytes[..bytes.len().min(SNIFFED_BYTES)];
    // In UTF-16, digits and Latin letters have a zero for every second byte.
    let zeros = |offset: usize| {
        start
            .iter()
            .skip(offset)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    if zeros(0).max(zeros(1)) * 4 > start.len() {
        return if zeros(1) > zeros(0) {
            UTF_16LE
        } else {
            UTF_16BE
        };
    }
    let Err(fault) = std::str::from_utf8(bytes) else {
        return UTF_8;
    };
    let mut detector = chardetng::EncodingDetector::new();
    detector.feed(
        &bytes[fault.valid_up_to().saturating_sub(100)
            ..bytes.len().min(fault.valid_up_to() + SNIFFED_BYTES)],
        false,
    );
    let guess = detector.guess(None, false);
    if guess.decode_without_bom_handling(bytes).1 {
        encoding_rs::WINDOWS_1252
    } else {
        guess
    }
}
