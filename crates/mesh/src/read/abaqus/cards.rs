//! The syntax of an Abaqus input file: keyword lines, each with its data lines.

use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::str::FromStr;

use ddmorph_diagnostics::{Error, Result};

const MOST_INCLUDES: usize = 1000;
const DEEPEST_INCLUDE: usize = 5;

pub(super) struct Line {
    path: Rc<PathBuf>,
    number: usize,
    text: String,
}

impl Line {
    pub(super) fn error(&self, message: impl std::fmt::Display) -> Error {
        Error::at_line(&self.path, self.number, message)
    }

    /// The values between commas, without a trailing comma's empty one.
    pub(super) fn fields(&self) -> impl Iterator<Item = &str> {
        self.text
            .trim_end_matches([',', ' ', '\t'])
            .split(',')
            .map(|field| field.trim().trim_matches('"'))
    }

    pub(super) fn continues(&self) -> bool {
        self.text.ends_with(',')
    }

    /// An empty field is zero, and an exponent may be written with D.
    pub(super) fn parse<T: FromStr + Default>(&self, field: &str) -> Result<T> {
        if field.is_empty() {
            return Ok(T::default());
        }
        field
            .replace(['d', 'D'], "e")
            .parse()
            .map_err(|_| self.error(format!("expected a number, found `{field}`; mend the line")))
    }

    pub(super) fn numbers<T: FromStr + Default>(&self) -> Result<Vec<T>> {
        self.fields().map(|field| self.parse(field)).collect()
    }
}

pub(super) struct Card {
    pub(super) head: Line,
    pub(super) data: Vec<Line>,
}

impl Card {
    /// In lower case, without blanks.
    pub(super) fn keyword(&self) -> String {
        self.head
            .fields()
            .next()
            .unwrap_or_default()
            .replace(['*', ' ', '\t'], "")
            .to_lowercase()
    }

    /// A parameter's value; empty if it has none.
    pub(super) fn parameter(&self, name: &str) -> Option<&str> {
        let pairs = self
            .head
            .fields()
            .skip(1)
            .map(|field| field.split_once('=').unwrap_or((field, "")));
        pairs
            .filter(|(key, _)| key.trim().eq_ignore_ascii_case(name))
            .map(|(_, value)| value.trim().trim_matches('"'))
            .next()
    }

    pub(super) fn required(&self, name: &str) -> Result<&str> {
        self.parameter(name).ok_or_else(|| {
            self.head
                .error(format!("this keyword needs `{name}=`; add it"))
        })
    }
}

pub(super) fn split_into_cards(path: &Path, text: &str) -> Result<Vec<Card>> {
    let mut cards = Vec::new();
    append(path, text, 0, &mut 0, &mut cards)?;
    Ok(cards)
}

fn append(
    path: &Path,
    text: &str,
    depth: usize,
    includes: &mut usize,
    cards: &mut Vec<Card>,
) -> Result<()> {
    let shared_path = Rc::new(path.to_owned());
    let mut lines = (1..)
        .zip(text.lines().map(str::trim))
        .filter(|(_, text)| !text.is_empty() && !text.starts_with("**"))
        .peekable();
    while let Some((number, text)) = lines.next() {
        let mut line = Line {
            path: shared_path.clone(),
            number,
            text: text.to_owned(),
        };
        if !text.starts_with('*') {
            cards
                .last_mut()
                .into_iter()
                .zip([line])
                .for_each(|(card, line)| card.data.push(line));
            continue;
        }
        while let Some((_, more)) =
            lines.next_if(|(_, next)| line.continues() && next.starts_with(char::is_alphabetic))
        {
            line.text += more;
        }
        let card = Card {
            head: line,
            data: Vec::new(),
        };
        let included = card
            .parameter("input")
            .map(|name| path.with_file_name(name));
        if included.is_some() && (depth == DEEPEST_INCLUDE || *includes == MOST_INCLUDES) {
            return Err(card
                .head
                .error("too many files include each other; write the mesh as one file"));
        }
        if card.keyword() != "include" {
            cards.push(card);
        }
        if let Some(included) = included {
            *includes += 1;
            append(
                &included,
                &ddmorph_text::read_text(&included)?,
                depth + 1,
                includes,
                cards,
            )?;
        }
    }
    Ok(())
}
