//! Gmsh's MSH format, versions 2.2 and 4.1.

use std::collections::BTreeMap;
use std::path::Path;

use ddmorph_diagnostics::Result;

use super::gmsh_elements::describe;
use super::raw::{Element, RawMesh};
use super::scanner::{Binary, Scanner};

/// A dimension and a tag: tags of different dimensions are unrelated.
type Tagged = (usize, i32);

struct Parser<'a> {
    scanner: Scanner<'a>,
    is_version_4: bool,
    mesh: RawMesh,
    names: BTreeMap<Tagged, String>,
    groups_of_entity: BTreeMap<Tagged, Vec<i32>>,
    members: BTreeMap<Tagged, Vec<usize>>,
}

pub(super) fn parse(path: &Path, bytes: &[u8]) -> Result<RawMesh> {
    let mut parser = Parser {
        scanner: Scanner::new(path, bytes),
        is_version_4: false,
        mesh: RawMesh {
            repeats_elements: true,
            ..RawMesh::default()
        },
        names: BTreeMap::new(),
        groups_of_entity: BTreeMap::new(),
        members: BTreeMap::new(),
    };
    while let Some(line) = parser.scanner.line() {
        if let Some(name) = line.strip_prefix(b"$") {
            parser.section(name)?;
        }
    }
    let groups = &mut parser.mesh.groups;
    for name in parser.names.values() {
        groups.entry(name.clone()).or_default();
    }
    for ((dimension, tag), members) in parser.members {
        let entity = ["point", "curve", "surface", "volume"][dimension];
        let name = parser.names.remove(&(dimension, tag));
        let group = groups.entry(name.unwrap_or_else(|| format!("{entity}-{tag}")));
        group.or_default().elements.extend(members);
    }
    Ok(parser.mesh)
}

impl Parser<'_> {
    fn section(&mut self, name: &[u8]) -> Result<()> {
        let end = [b"$End", name].concat();
        match (name, self.is_version_4) {
            (b"MeshFormat", _) => self.format(),
            (b"PhysicalNames", _) => self.physical_names(),
            (b"Entities", true) => self.entities(),
            (b"PartitionedEntities", _) => Err(self
                .scanner
                .error("the mesh is partitioned; save it in one piece")),
            (b"Nodes", false) => self.nodes_2(),
            (b"ParametricNodes", false) => self.parametric_nodes_2(),
            (b"Nodes", true) => self.nodes_4(),
            (b"Elements", false) => self.elements_2(),
            (b"Elements", true) => self.elements_4(),
            (b"Periodic", _) => {
                let warning = "$Periodic is not used: the nodes that it pairs move apart freely";
                self.mesh.warnings.push(warning.into());
                self.scanner.skip_to(&end)
            }
            _ => self.scanner.skip_to(&end),
        }?;
        if self.scanner.line() != Some(&end) {
            let end = String::from_utf8_lossy(&end);
            return Err(self.scanner.error(format!(
                "expected {end}: the section's count does not match its content; save the mesh again"
            )));
        }
        Ok(())
    }

    fn format(&mut self) -> Result<()> {
        let (version, is_binary, size_bytes): (f64, u8, usize) = (
            self.scanner.word()?,
            self.scanner.word()?,
            self.scanner.word()?,
        );
        self.is_version_4 = version == 4.1;
        if !(self.is_version_4 || (2.0..3.0).contains(&version)) || ![4, 8].contains(&size_bytes) {
            return Err(self.scanner.error(format!(
                "MSH version {version} is not supported; save it with -format msh41 or msh22"
            )));
        }
        if is_binary != 0 {
            self.scanner.finish_line();
            let binary = Binary {
                is_big_endian: false,
                size_bytes: if self.is_version_4 { size_bytes } else { 4 },
            };
            self.scanner.binary = Some(binary);
            self.scanner.binary = Some(Binary {
                is_big_endian: self.scanner.integer()? != 1,
                ..binary
            });
        }
        Ok(())
    }

    /// A count on a line of text, even in a binary file.
    fn written_count(&mut self) -> Result<usize> {
        let count = self.scanner.word()?;
        self.scanner.finish_line();
        self.scanner.plausible(count)
    }

    fn physical_names(&mut self) -> Result<()> {
        for _ in 0..self.written_count()? {
            let group = (self.scanner.word()?, self.scanner.word()?);
            let name = String::from_utf8_lossy(self.scanner.line().unwrap_or_default());
            self.names.insert(group, name.trim_matches('"').to_owned());
        }
        Ok(())
    }

    fn integers(&mut self, count: usize) -> Result<Vec<i32>> {
        (0..count).map(|_| self.scanner.integer()).collect()
    }

    fn skip_floats(&mut self, count: usize) -> Result<()> {
        (0..count).try_for_each(|_| self.scanner.float().map(drop))
    }

    fn position(&mut self) -> Result<[f64; 3]> {
        Ok([
            self.scanner.float()?,
            self.scanner.float()?,
            self.scanner.float()?,
        ])
    }

    fn entities(&mut self) -> Result<()> {
        let counts = (0..4)
            .map(|_| self.scanner.count())
            .collect::<Result<Vec<_>>>()?;
        for (dimension, count) in counts.into_iter().enumerate() {
            for _ in 0..count {
                let tag = self.scanner.integer()?;
                self.skip_floats(if dimension == 0 { 3 } else { 6 })?;
                let groups = self
                    .scanner
                    .count()
                    .and_then(|count| self.integers(count))?;
                self.groups_of_entity.insert((dimension, tag), groups);
                if dimension > 0 {
                    self.scanner
                        .count()
                        .and_then(|count| self.integers(count))?;
                }
            }
        }
        Ok(())
    }

    fn nodes_2(&mut self) -> Result<()> {
        for _ in 0..self.written_count()? {
            let node = ((0, self.scanner.tag()?), self.position()?);
            self.mesh.nodes.push(node);
        }
        Ok(())
    }

    /// Each node also has its entity's dimension and tag, and its place on a curve or a surface.
    fn parametric_nodes_2(&mut self) -> Result<()> {
        for _ in 0..self.written_count()? {
            let node = ((0, self.scanner.tag()?), self.position()?);
            self.mesh.nodes.push(node);
            if let [dimension @ (1 | 2), _tag] = self.integers(2)?[..] {
                self.skip_floats(dimension as usize)?;
            }
        }
        Ok(())
    }

    /// The number of blocks in a section of version 4.
    fn block_count(&mut self) -> Result<usize> {
        let blocks = self.scanner.count()?;
        let _total_and_tag_range = (
            self.scanner.count()?,
            self.scanner.tag()?,
            self.scanner.tag()?,
        );
        Ok(blocks)
    }

    fn nodes_4(&mut self) -> Result<()> {
        for _ in 0..self.block_count()? {
            let (header, count) = (self.integers(3)?, self.scanner.count()?);
            let parameters = if header[2] == 0 {
                0
            } else {
                header[0].clamp(0, 3) as usize
            };
            for tag in (0..count)
                .map(|_| self.scanner.tag())
                .collect::<Result<Vec<_>>>()?
            {
                let position = self.position()?;
                self.skip_floats(parameters)?;
                self.mesh.nodes.push(((0, tag), position));
            }
        }
        Ok(())
    }

    fn elements_2(&mut self) -> Result<()> {
        let mut remaining = self.written_count()?;
        while remaining > 0 {
            // A binary file gives the type and the number of tags once for a run of elements.
            let run = self.scanner.binary.map(|_| self.integers(3)).transpose()?;
            for _ in 0..run
                .as_ref()
                .map_or(1, |run| run[1].max(1) as usize)
                .min(remaining)
            {
                let id = self.scanner.tag()?;
                let [code, tags] = match &run {
                    Some(run) => [run[0], run[2]],
                    None => [self.scanner.integer()?, self.scanner.integer()?],
                };
                let tags = self
                    .scanner
                    .plausible(tags as u64)
                    .and_then(|count| self.integers(count))?;
                self.element(id, code, &tags[..tags.len().min(1)])?;
                remaining -= 1;
            }
        }
        Ok(())
    }

    fn elements_4(&mut self) -> Result<()> {
        for _ in 0..self.block_count()? {
            let header = self.integers(3)?;
            let groups = self
                .groups_of_entity
                .get(&(header[0] as usize, header[1]))
                .cloned()
                .unwrap_or_default();
            for _ in 0..self.scanner.count()? {
                let id = self.scanner.tag()?;
                self.element(id, header[2], &groups)?;
            }
        }
        Ok(())
    }

    fn element(&mut self, id: u64, code: i32, groups: &[i32]) -> Result<()> {
        let unknown = || {
            self.scanner.error(format!(
                "element {id} has Gmsh type {code}, which is not supported; mesh with elements of order 1 or 2"
            ))
        };
        let (kind, dimension, count) = describe(code).ok_or_else(unknown)?;
        let mut nodes = (0..count)
            .map(|_| Ok((0, self.scanner.tag()?)))
            .collect::<Result<_>>()?;
        if let Ok(kind) = kind {
            nodes = kind.element().gmsh_order.arrange(nodes);
        }
        for group in groups.iter().filter(|&&group| group != 0) {
            // A negative tag only marks a reversed entity.
            self.members
                .entry((dimension, group.saturating_abs()))
                .or_default()
                .push(self.mesh.elements.len());
        }
        self.mesh.elements.push(Element {
            id: (0, id),
            kind,
            dimension,
            nodes,
            idealisation: None,
            section: 1.0,
        });
        Ok(())
    }
}
