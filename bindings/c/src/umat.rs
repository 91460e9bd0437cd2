//! Abaqus's UMAT, and the materials that a job's names stand for.

use std::collections::BTreeSet;
use std::ffi::{CStr, c_char, c_int};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError, RwLock};
use std::{env, fs, slice};

use ddmorph_diagnostics::{Error, InFile, Result};
use ddmorph_host::Hosted;
use ddmorph_host::umat::{Given, update};
use ddmorph_learn::Learned;

use crate::status::{DDMORPH_ERROR, DDMORPH_OK, ddmorph_error, guarded, refuse_null};

const NAME_LENGTH: usize = 80;
/// The share of a failed increment that is asked for.
const SHORTER: f64 = 0.25;

/// Each material stays loaded until the job ends.
static LOADED: RwLock<Vec<(PathBuf, String, &'static Hosted)>> = RwLock::new(Vec::new());
/// Every point has the same fault, and one line of it is enough.
static TOLD: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());

/// The UMAT's work, with only the arguments that it uses. The material is `NAME.ddm` in the `folder`.
/// If that is null, it is the one that `DDMORPH_MATERIALS` names, or else the working folder.
///
/// # Safety
/// The arguments are as Abaqus documents them. `folder` is null, or ends with a zero.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ddmorph_umat(
    folder: *const c_char,
    cmname: *const c_char,
    stress: *mut f64,
    statev: *mut f64,
    ddsdde: *mut f64,
    dstran: *const f64,
    props: *const f64,
    drot: *const f64,
    dtime: f64,
    celent: f64,
    ndi: c_int,
    nshr: c_int,
    nstatv: c_int,
    nprops: c_int,
    nlgeom: c_int,
) -> c_int {
    guarded(|| {
        let arrays = [stress, statev, ddsdde].map(<*mut f64>::cast_const);
        refuse_null(&[arrays
            .iter()
            .chain(&[dstran, drot])
            .any(|own| own.is_null())])?;
        refuse_null(&[cmname.is_null(), props.is_null() && nprops > 0])?;
        let [ndi, nshr, nstatv, nprops] =
            [ndi, nshr, nstatv, nprops].map(|own| own.max(0) as usize);
        let name = unsafe { name_at(cmname) };
        let folder = match folder.is_null() {
            true => job_folder()?,
            false => unsafe { CStr::from_ptr(folder) }
                .to_string_lossy()
                .as_ref()
                .into(),
        };
        let material = find(&folder, &name)?;

        let constant = |k: usize| {
            (k < nprops)
                .then(|| unsafe { *props.add(k) })
                .filter(|&own| own != 0.0)
        };
        let mut given = Given::default();
        (given.components, given.duration) = ([ndi, nshr], dtime);
        given.strain_increment = unsafe { slice::from_raw_parts(dstran, ndi + nshr) };
        (given.is_timed, given.void_ratio) = (constant(1).is_some(), constant(2));
        // CalculiX, whose names start with @, leaves CELENT unset. It gives the strains in axes that turn
        // with the body, although it also gives DROT.
        let is_calculix = name.starts_with('@');
        given.cell_size = constant(0).or((!is_calculix && celent > 0.0).then_some(celent));
        let by_columns = |i: usize| std::array::from_fn(|j| unsafe { *drot.add(3 * j + i) });
        given.rotation = (!is_calculix).then(|| std::array::from_fn(by_columns));
        given.is_nonlinear = nlgeom == 1 && !is_calculix;
        update(
            material,
            &given,
            unsafe { slice::from_raw_parts_mut(stress, ndi + nshr) },
            unsafe { slice::from_raw_parts_mut(statev, nstatv) },
            unsafe { slice::from_raw_parts_mut(ddsdde, (ndi + nshr).pow(2)) },
        )
    })
}

/// Abaqus's UMAT. A refusal is printed once, and makes the stress NaN and PNEWDT small, so that the
/// job ends.
///
/// # Safety
/// The arguments are as Abaqus documents them, with the four numbers of JSTEP.
#[unsafe(no_mangle)]
#[allow(unused_variables)]
pub unsafe extern "C" fn umat_(
    stress: *mut f64,
    statev: *mut f64,
    ddsdde: *mut f64,
    sse: *mut f64,
    spd: *mut f64,
    scd: *mut f64,
    rpl: *mut f64,
    ddsddt: *mut f64,
    drplde: *mut f64,
    drpldt: *mut f64,
    stran: *const f64,
    dstran: *const f64,
    time: *const f64,
    dtime: &f64,
    temp: *const f64,
    dtemp: *const f64,
    predef: *const f64,
    dpred: *const f64,
    cmname: *const c_char,
    ndi: &c_int,
    nshr: &c_int,
    ntens: &c_int,
    nstatv: &c_int,
    props: *const f64,
    nprops: &c_int,
    coords: *const f64,
    drot: *const f64,
    pnewdt: &mut f64,
    celent: &f64,
    dfgrd0: *const f64,
    dfgrd1: *const f64,
    noel: *const c_int,
    npt: *const c_int,
    layer: *const c_int,
    kspt: *const c_int,
    jstep: *const c_int,
    kinc: *const c_int,
    cmname_length: c_int,
) {
    let status = unsafe {
        let (folder, nlgeom) = (std::ptr::null(), *jstep.add(2));
        ddmorph_umat(
            folder, cmname, stress, statev, ddsdde, dstran, props, drot, *dtime, *celent, *ndi,
            *nshr, *nstatv, *nprops, nlgeom,
        )
    };
    // CalculiX's PNEWDT is negative until a material asks for a shorter step.
    if status != DDMORPH_OK && !(*pnewdt > 0.0 && *pnewdt < SHORTER) {
        *pnewdt = SHORTER;
    }
    if status == DDMORPH_ERROR {
        let message = unsafe { CStr::from_ptr(ddmorph_error()) }.to_string_lossy();
        let mut told = TOLD.lock().unwrap_or_else(PoisonError::into_inner);
        if told.insert(message.to_string()) {
            let _ = writeln!(std::io::stderr(), "ddmorph: error: {message}");
        }
        if !stress.is_null() {
            unsafe { slice::from_raw_parts_mut(stress, (*ntens).max(0) as usize) }.fill(f64::NAN);
        }
    }
}

/// Fortran pads a name with blanks, and C ends it with a zero.
unsafe fn name_at(cmname: *const c_char) -> String {
    let letters = (0..NAME_LENGTH).map(|k| unsafe { *cmname.add(k) } as u8);
    let letters = Vec::from_iter(letters.take_while(|&letter| letter != 0 && letter != b' '));
    String::from_utf8_lossy(&letters).into()
}

fn job_folder() -> Result<PathBuf> {
    match env::var_os("DDMORPH_MATERIALS") {
        Some(folder) => Ok(folder.into()),
        None => env::current_dir().in_file(Path::new(".")),
    }
}

fn find(folder: &Path, name: &str) -> Result<&'static Hosted> {
    let among = |loaded: &[(PathBuf, String, &'static Hosted)]| {
        let is_it = |(place, known, _): &&(PathBuf, String, _)| known == name && place == folder;
        loaded.iter().find(is_it).map(|(.., material)| *material)
    };
    if let Some(material) = among(&LOADED.read().unwrap_or_else(PoisonError::into_inner)) {
        return Ok(material);
    }
    let mut loaded = LOADED.write().unwrap_or_else(PoisonError::into_inner);
    if let Some(material) = among(&loaded) {
        return Ok(material);
    }
    let material = &*Box::leak(Box::new(Hosted::new(Learned::load(file_of(
        folder, name,
    )?)?)));
    loaded.push((folder.into(), name.into(), material));
    Ok(material)
}

/// Programs hand over names in capitals. CalculiX puts its library first: `@ABAQUS_DDMORPH@STEEL`.
fn file_of(folder: &Path, name: &str) -> Result<PathBuf> {
    let wanted = format!("{}.ddm", name.rsplit('@').next().unwrap_or(name)).to_lowercase();
    let entries = fs::read_dir(folder).in_file(folder)?.flatten();
    let mut files = entries.filter(|entry| entry.file_name().eq_ignore_ascii_case(&wanted));
    match (files.next(), files.next()) {
        (Some(file), None) => Ok(file.path()),
        (Some(_), Some(_)) => Err(Error::in_file(
            folder,
            format!("two files here are {wanted} but for their capitals; remove one"),
        )),
        (None, _) => Err(Error::in_file(
            folder,
            format!(
                "there is no {wanted} for the material {name}; copy it here, or name the material after its file"
            ),
        )),
    }
}
