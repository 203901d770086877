//! From a file as an editor saved it to text whose lines end in `\n`.

use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

const MOST_BYTES: u64 = 256 << 20;

/// How files that hold no text start, and what to say of each.
const BINARY_FORMATS: [(&[u8], &str); 6] = [
    (b"\x1f\x8b", "it is gzipped; unpack it, or load Kira's files as \"kira\" or \"targets\""),
    (b"PK\x03\x04", "it is a workbook or a zip archive; save the sheet as a .csv file"),
    (b"\xd0\xcf\x11\xe0", "it is a workbook; save the sheet as a .csv file"),
    (b"\x93NUMPY", "it is NumPy's binary format; write it with numpy.savetxt"),
    (b"MATLAB 5.0 MAT-file", "it is MATLAB's binary format; write it with save -ascii"),
    (b"MATLAB 7.3 MAT-file", "it is MATLAB's binary format; write it with save -ascii"),
];

fn too_large() -> io::Error {
    io::Error::other("it is too large: the limit on files is 256 MiB")
}

pub struct Decoded {
    pub text: String,
    /// Whether it was taken for Windows-1252, which no file marks, and other code pages resemble.
    pub is_legacy: bool,
}

pub fn read_file(path: &Path) -> io::Result<Decoded> {
    let file = std::fs::File::open(path)?;
    if file.metadata()?.len() > MOST_BYTES { Err(too_large()) } else { read_text(file) }
}

/// All that the reader gives, as text. A byte-order mark decides the encoding, if there is one.
pub fn read_text(reader: impl Read) -> io::Result<Decoded> {
    let mut bytes = Vec::new();
    if reader.take(MOST_BYTES + 1).read_to_end(&mut bytes)? as u64 > MOST_BYTES {
        return Err(too_large());
    }
    if let Some((_, cause)) = BINARY_FORMATS.iter().find(|(start, _)| bytes.starts_with(start)) {
        return Err(io::Error::other(*cause));
    }
    let (encoding, mark_length) =
        Encoding::for_bom(&bytes).unwrap_or_else(|| (guess_encoding(&bytes), 0));
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark_length..]);
    let text =
        text.ok_or_else(|| io::Error::other(format!("it is not valid {}", encoding.name())))?;
    Ok(Decoded { text: with_plain_line_ends(&text), is_legacy: encoding == WINDOWS_1252 })
}

/// Text in UTF-16 is mostly ASCII here, so every other byte is zero.
fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    let start = &bytes[..bytes.len().min(256)];
    let zeros = |parity| start.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let has_even_zeros = 4 * zeros(0) > start.len();
    let has_odd_zeros = 4 * zeros(1) > start.len();
    if has_odd_zeros && !has_even_zeros {
        UTF_16LE
    } else if has_even_zeros && !has_odd_zeros {
        UTF_16BE
    } else if str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        WINDOWS_1252
    }
}

/// The text with `\n` for every line end, and without the end-of-file mark of DOS.
pub fn with_plain_line_ends(text: &str) -> String {
    const OTHER_ENDS: [char; 4] = ['\r', '\u{85}', '\u{2028}', '\u{2029}'];
    let text = text.trim_end_matches('\u{1a}');
    // The two tests on bytes spare most texts the slow search for characters.
    if text.contains('\r') || !text.is_ascii() && text.contains(OTHER_ENDS) {
        text.replace("\r\n", "\n").replace(OTHER_ENDS, "\n")
    } else {
        text.to_owned()
    }
}
