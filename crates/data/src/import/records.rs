//! From a table of one strain and one stress to the records of tests.

use ddmorph_dataset::Measure;
use ddmorph_diagnostics::Result;

use super::account::Account;
use super::block::Block;
use super::context::Context;
use super::names::{Companion, Heading, is_effective, measure_of};
use super::spec::Sign;
use crate::{Dataset, Record};

/// A record for each path of each table.
pub(super) fn records(
    blocks: Vec<Block>,
    context: Context,
    account: &mut Account,
) -> Result<Vec<Record>> {
    let mut records = Vec::new();
    for mut block in blocks {
        account.notes.append(&mut block.layout.notes);
        block.convert(context)?;
        block.check_strain_unit(context)?;
        let whole = whole_table(&block, context, account);
        let paths = match block.paths.take() {
            Some(paths) => paths,
            None => block.infer_paths(None, context, &mut account.notes),
        };
        let order = block.order_by_path(&paths, &mut account.notes);
        for rows in order.chunk_by(|&a, &b| paths[a] == paths[b]) {
            if rows.len() < 2 {
                return Err(context.error(format!(
                    "{}: this row lies on no curve; give each test's rows in their order, and set `ordered = true` in [data.import] if they are",
                    block.place(rows[0])
                )));
            }
            let mut record = whole.of_rows(rows);
            record.void_ratio =
                companion(&block, Companion::VoidRatio).map(|(_, own)| own[rows[0]]);
            records.push(record);
        }
    }
    let curves = Dataset::of_curves(records.iter().map(checked_rows));
    account.warn_of_the_absurd(&curves, context.units);
    if records.len() > 1 {
        for (number, record) in (1..).zip(&mut records) {
            record.name += &format!(", test {number}");
        }
    }
    Ok(records)
}

/// A true curve or a flow curve may go on to strains that no gauge reads, and these count as 100%.
fn checked_rows(record: &Record) -> Vec<[f64; 2]> {
    const IN_A_NECK: std::ops::Range<f64> = 1.0..10.0;
    let mut rows = record.points.clone();
    if matches!(record.measure, Some(Measure::True | Measure::Flow)) {
        let is_in_a_neck = |point: &&mut [f64; 2]| IN_A_NECK.contains(&point[0].abs());
        rows.iter_mut()
            .filter(is_in_a_neck)
            .for_each(|point| point[0] = point[0].signum());
    }
    rows
}

fn companion(block: &Block, wanted: Companion) -> Option<(&Heading, &Vec<f64>)> {
    let companions = &block.layout.companions;
    let place = companions.iter().position(|(own, _)| *own == wanted)?;
    Some((
        &companions[place].1.heading,
        &block.columns[block.columns.len() - companions.len() + place],
    ))
}

fn whole_table(block: &Block, context: Context, account: &mut Account) -> Record {
    let layout = &block.layout;
    let (strains, stresses) = (&block.columns[0], &block.columns[1]);
    account.record("strain", &layout.components[0], strains);
    account.record("stress", &layout.components[1], stresses);
    let first = block.columns.len() - layout.companions.len();
    let companions = layout.companions.iter().zip(&block.columns[first..]);
    for ((companion, source), values) in companions {
        account.record(companion.key(), source, values);
    }
    let column = |wanted: Companion| companion(block, wanted);
    let sign = if context.spec.sign == Some(Sign::CompressionPositive) {
        -1.0
    } else {
        1.0
    };
    let lateral = match (
        column(Companion::LateralStrain),
        column(Companion::VolumetricStrain),
    ) {
        (Some((_, lateral)), _) => Some(lateral.iter().map(|strain| sign * strain).collect()),
        // ε_v = ε_axial + 2 ε_lateral.
        (None, Some((_, volume))) => {
            let rows = volume.iter().zip(strains);
            Some(
                rows.map(|(volume, axial)| (sign * volume - axial) / 2.0)
                    .collect(),
            )
        }
        (None, None) => None,
    };
    let pore = column(Companion::PorePressure).map(|(_, pore)| pore);
    let cell_pressure = column(Companion::CellPressure).map(|(heading, pressures)| {
        let pore = pore.filter(|_| !is_effective(heading));
        let effective = |row: usize| pressures[row].abs() - pore.map_or(0.0, |pore| pore[row]);
        Vec::from_iter((0..pressures.len()).map(effective))
    });
    // σ₃′ = p′ − q/3, where compression has the sign of p′.
    let cell_pressure = cell_pressure.or_else(|| {
        let rows = column(Companion::MeanStress)?.1.iter().zip(stresses);
        Some(
            rows.map(|(mean, deviator)| mean.abs() - mean.signum() * sign * deviator / 3.0)
                .collect(),
        )
    });
    let mut stresses = stresses.clone();
    if let (Some(pore), Some(cell)) = (pore, &cell_pressure)
        && is_total(&layout.components[1].heading, stresses[0], cell[0], pore[0])
    {
        stresses
            .iter_mut()
            .zip(pore)
            .for_each(|(stress, pore)| *stress -= stress.signum() * pore);
        account
            .notes
            .push("the axial stress is total, so the pore pressure is taken off it".into());
    }
    let name = context
        .path
        .file_name()
        .unwrap_or_default()
        .to_string_lossy();
    let headings = layout
        .components
        .iter()
        .map(|source| source.heading.name.as_str());
    let mut texts = headings.chain([&*name]).map(str::to_lowercase);
    let points = strains.iter().zip(stresses).map(|(&x, y)| [x, y]);
    let mut record = Record::new(name.to_string(), points.collect());
    record.is_named_compression = context.spec.sign.is_none()
        && texts.any(|text| text.contains("compress") && !text.contains("tensi"));
    record.measure = measure_of(&layout.components[0].heading, &layout.components[1].heading);
    (record.lateral, record.cell_pressure) = (lateral, cell_pressure);
    record
}

/// Before shear, a total axial stress is the total cell pressure, an effective one lacks the pore
/// pressure, and a deviator is zero.
fn is_total(heading: &Heading, first_stress: f64, effective_cell: f64, pore: f64) -> bool {
    !is_effective(heading) && pore > 0.0 && first_stress.abs() > effective_cell + pore / 2.0
}
