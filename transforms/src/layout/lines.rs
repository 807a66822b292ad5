//! Finds lines in source text, whichever line ending it has.

use bstr::ByteSlice;

pub fn line_start(text: &[u8], offset: u32) -> u32 {
    let before = &text[..offset as usize];
    if before.ends_with(b"\n") { offset } else { before.rfind_byteset(b"\r\n").map_or(0, |at| at as u32 + 1) }
}

/// The start of the line after the one that ends at or after an offset.
pub fn next_line(text: &[u8], offset: u32) -> u32 {
    if text.get(offset as usize) == Some(&b'\n') {
        return offset + 1;
    }
    let end = text[offset as usize..].find_byteset(b"\r\n").map_or(text.len(), |at| offset as usize + at);
    (end + if text[end..].starts_with(b"\r\n") { 2 } else { usize::from(end < text.len()) }) as u32
}

/// The start of the comment on lines of its own that ends just above a line, or the line itself.
pub fn comment_above(text: &[u8], mut line: u32) -> u32 {
    while line > 0 {
        let above = line_start(text, line - if text[..line as usize].ends_with(b"\r\n") { 2 } else { 1 });
        let content = text[above as usize..line as usize].trim();
        let start = match content {
            [b'/', b'/', ..] => Some(above),
            [.., b'*', b'/'] => text[..line as usize]
                .rfind("/*")
                .map(|open| open as u32)
                .filter(|&open| text[line_start(text, open) as usize..open as usize].trim().is_empty()),
            _ => None,
        };
        // A comment that opens the file describes the file, and one that holds another opening is in doubt.
        let is_whole = |start: u32| {
            !content.contains_str("*/")
                || text[..start as usize].rfind("/*").is_none_or(|open| {
                    text[open..start as usize].contains_str("*/")
                        || text[line_start(text, open as u32) as usize..open].contains_str("//")
                })
        };
        // After a backslash, a comment is the last line of the directive above.
        let is_own = |start: u32| !text[..start as usize].lines().next_back().is_some_and(|it| it.ends_with(b"\\"));
        match start.map(|start| line_start(text, start)).filter(|&start| start > 0 && is_whole(start) && is_own(start))
        {
            Some(start) => line = start,
            None => break,
        }
    }
    line
}

/// The line ending that a file has at an offset.
pub fn line_ending(text: &[u8], near: u32) -> &'static [u8] {
    match &text[..next_line(text, near) as usize] {
        [.., b'\r', b'\n'] => b"\r\n",
        [.., b'\n'] => b"\n",
        _ if text.contains_str("\r\n") => b"\r\n",
        [.., b'\r'] => b"\r",
        _ => b"\n",
    }
}

/// The end of the comment that starts on a line, if a blank line follows it, so that it describes what is above.
/// Otherwise the line itself.
pub fn comment_below(text: &[u8], line: u32) -> u32 {
    let mut end = line;
    loop {
        let start = end as usize + indentation(text, end).len();
        let last_line = match &text[start..next_line(text, end) as usize].trim_end() {
            [] => return end,
            [b'/', b'/', .., b'\\'] => return line,
            [b'/', b'/', ..] => start,
            [b'/', b'*', ..] => match text[start + 2..].find("*/").map(|length| start + length + 4) {
                Some(close) if text[close..next_line(text, close as u32) as usize].trim().is_empty() => close,
                _ => return line,
            },
            _ => return line,
        };
        end = next_line(text, last_line as u32);
    }
}

/// The blanks that start the line that an offset is in.
pub fn indentation(text: &[u8], offset: u32) -> &[u8] {
    leading_blanks(&text[line_start(text, offset) as usize..])
}

pub fn leading_blanks(line: &[u8]) -> &[u8] {
    &line[..line.iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count()]
}
