//! Which cells of a workbook are shown as percentages. calamine reads values, and not their formats.

use std::collections::HashMap;
use std::error::Error;
use std::io::{BufReader, Cursor};

use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

type Archive<'a> = ZipArchive<Cursor<&'a [u8]>>;
type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// The numbers of the built-in formats `0%` and `0.00%`.
const BUILT_IN: [&str; 2] = ["9", "10"];

/// For each such cell, by row and column from 0, the factor from its value to the number before its `%`.
pub(super) fn percent_cells(
    archive: &mut Archive,
    sheet: &str,
) -> Result<HashMap<(u32, u32), f64>> {
    let (styles, mut cells) = (style_factors(archive)?, HashMap::new());
    if styles.iter().all(Option::is_none) {
        return Ok(cells);
    }
    let part = sheet_part(archive, sheet)?;
    // Rows and cells need not say where they are, and then follow the last.
    let (mut rows, mut columns) = (0_u32, 0_u32);
    visit(archive, &part, |element| {
        match element.local_name().as_ref() {
            b"row" => {
                let stated = attribute(element, "r").and_then(|row| row.parse().ok());
                (rows, columns) = (stated.unwrap_or(rows.saturating_add(1)), 0);
            }
            b"c" => {
                columns = attribute(element, "r")
                    .map_or(columns.saturating_add(1), |name| column_number(&name));
                let style = attribute(element, "s").and_then(|style| style.parse().ok());
                if let Some(&Some(factor)) = styles.get(style.unwrap_or(0)) {
                    cells.insert((rows.saturating_sub(1), columns.saturating_sub(1)), factor);
                }
            }
            _ => {}
        }
    })?;
    Ok(cells)
}

fn style_factors(archive: &mut Archive) -> Result<Vec<Option<f64>>> {
    let mut formats = HashMap::from(BUILT_IN.map(|number| (number.to_owned(), Some(100.0))));
    let (mut styles, mut is_for_cells) = (Vec::new(), false);
    let Some(part) = find(archive, "xl/styles.xml") else {
        return Ok(styles);
    };
    visit(archive, &part, |element| {
        let number = attribute(element, "numFmtId").unwrap_or_default();
        match element.local_name().as_ref() {
            b"numFmt" => drop(formats.insert(
                number,
                attribute(element, "formatCode").and_then(|code| factor(&code)),
            )),
            b"cellXfs" => is_for_cells = true,
            b"cellStyleXfs" => is_for_cells = false,
            b"xf" if is_for_cells => styles.push(formats.get(&number).copied().flatten()),
            _ => {}
        }
    })?;
    Ok(styles)
}

/// A bare `%` shows a hundred times the value. One that is quoted or escaped is only printed.
fn factor(code: &str) -> Option<f64> {
    let before = &code[..code.find('%')?];
    let is_literal = before.ends_with('\\') || before.matches('"').count() % 2 == 1;
    // After these, a sign only measures a space.
    (!before.ends_with(['_', '*'])).then_some(if is_literal { 1.0 } else { 100.0 })
}

fn sheet_part(archive: &mut Archive, sheet: &str) -> Result<String> {
    let (mut link, mut target) = (None, None);
    visit(archive, "xl/workbook.xml", |element| {
        if element.local_name().as_ref() == b"sheet"
            && attribute(element, "name").as_deref() == Some(sheet)
        {
            link = attribute(element, "id");
        }
    })?;
    visit(archive, "xl/_rels/workbook.xml.rels", |element| {
        if link.is_some() && attribute(element, "Id") == link {
            target = attribute(element, "Target");
        }
    })?;
    let target = target.ok_or("a sheet has no part")?;
    Ok(format!(
        "xl/{}",
        target.trim_start_matches('/').trim_start_matches("xl/")
    ))
}

/// The A of `A7` is 1.
fn column_number(cell: &str) -> u32 {
    let letters = cell.bytes().take_while(u8::is_ascii_alphabetic);
    letters.fold(0_u32, |number, letter| {
        number
            .saturating_mul(26)
            .saturating_add(u32::from(letter.to_ascii_uppercase() - b'A') + 1)
    })
}

fn find(archive: &Archive, part: &str) -> Option<String> {
    let mut names = archive.file_names();
    names
        .find(|name| name.replace('\\', "/").eq_ignore_ascii_case(part))
        .map(String::from)
}

fn visit(archive: &mut Archive, part: &str, mut on_element: impl FnMut(&BytesStart)) -> Result<()> {
    let part = find(archive, part).ok_or_else(|| format!("{part} is missing"))?;
    let mut reader = quick_xml::Reader::from_reader(BufReader::new(archive.by_name(&part)?));
    let mut buffer = Vec::new();
    loop {
        match reader.read_event_into(&mut buffer)? {
            Event::Start(element) | Event::Empty(element) => on_element(&element),
            Event::Eof => return Ok(()),
            _ => {}
        }
        buffer.clear();
    }
}

fn attribute(element: &BytesStart, name: &str) -> Option<String> {
    let mut attributes = element.attributes().flatten();
    let found =
        attributes.find(|attribute| attribute.key.local_name().as_ref() == name.as_bytes())?;
    let text = String::from_utf8_lossy(&found.value);
    quick_xml::escape::unescape(&text).ok().map(String::from)
}
