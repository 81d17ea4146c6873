//! Splits a chunk of FASTA into headers and letters.

use memchr::{memchr, memchr_iter};

/// With the end-of-file mark of DOS, and the byte-order marks of files joined by `cat`.
const BLANKS: &[u8] = b" \t\r\x1a\xef\xbb\xbf";

#[derive(Debug, Default, PartialEq, Eq)]
pub struct FastaChunk<'a> {
    /// The letters before the first header, which belong to an earlier chunk's record.
    pub continuation: Vec<u8>,
    pub records: Vec<(&'a [u8], Vec<u8>)>,
    /// A header that the chunk ends in the middle of.
    pub unfinished: &'a [u8],
}

pub fn split_fasta(mut text: &[u8]) -> FastaChunk<'_> {
    let mut chunk = FastaChunk { continuation: take_letters(&mut text), ..FastaChunk::default() };
    while let Some(end) = memchr(b'\n', text) {
        let header = text[1..end].trim_ascii();
        text = &text[end + 1..];
        chunk.records.push((header, take_letters(&mut text)));
    }
    chunk.unfinished = text;
    chunk
}

/// Leaves `text` empty or at a `>`.
fn take_letters(text: &mut &[u8]) -> Vec<u8> {
    let lines;
    (lines, *text) = text.split_at(memchr(b'>', text).unwrap_or(text.len()));
    let mut letters = Vec::with_capacity(lines.len());
    let mut start = 0;
    for end in memchr_iter(b'\n', lines).chain([lines.len()]) {
        letters.extend_from_slice(lines[start..end].trim_ascii_end());
        start = end + 1;
    }
    // As signed bytes every blank is a space or less, and a test with no early exit is vectorised.
    if letters.iter().fold(0_u8, |any, &letter| any | u8::from(letter as i8 <= b' ' as i8)) != 0 {
        letters.retain(|letter| !BLANKS.contains(letter));
    }
    letters
}
