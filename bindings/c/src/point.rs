//! Loads a material, and updates a point.

use std::array::from_fn;
use std::ffi::{CStr, CString, c_char, c_int};
use std::{ptr, slice};

use ddmorph_diagnostics::Error;
use ddmorph_host::matrix::{Tangent, entry, is_symmetric, to_matrix, to_tensor};
use ddmorph_host::{Body, Failure, Hosted, Step};
use ddmorph_learn::Learned;
use ddmorph_material::{Material, Start};

use crate::status::{c_text, guarded, refuse_null};

/// Every strain is given.
pub const DDMORPH_SOLID: c_int = 0;
/// Plane strain or axisymmetry: xx, yy, zz and xy are given.
pub const DDMORPH_PLANE: c_int = 1;
/// xx, yy and xy are given.
pub const DDMORPH_PLANE_STRESS: c_int = 2;
/// xx is given.
pub const DDMORPH_UNIAXIAL_STRESS: c_int = 3;

/// A learned material. Any number of threads may use one at the same time.
pub struct DdmorphMaterial {
    hosted: Hosted,
    description: CString,
}

/// One increment of a point. Fields that are left at zero have their usual meaning.
#[repr(C)]
pub struct DdmorphStep {
    /// The strain at its end, which is symmetric.
    pub strain: [[f64; 3]; 3],
    /// The time that it takes.
    pub duration: f64,
    /// The stress before the first increment, for a material that starts from one.
    pub initial_stress: [[f64; 3]; 3],
    /// The size of the point's element, which a material that softens needs.
    pub cell_size: f64,
    /// A soil's void ratio before the first increment.
    pub void_ratio: f64,
    /// `DDMORPH_SOLID`, `DDMORPH_PLANE`, `DDMORPH_PLANE_STRESS` or `DDMORPH_UNIAXIAL_STRESS`.
    pub idealisation: c_int,
    /// 1 if the duration is in the data's unit of time, so that untested rates are doubted.
    pub is_timed: c_int,
}

/// A point at the end of an increment.
#[repr(C)]
pub struct DdmorphResponse {
    pub stress: [[f64; 3]; 3],
    /// The derivative of `stress[i][j]` by `strain[k][l]`.
    pub tangent: [[[[f64; 3]; 3]; 3]; 3],
    /// Above 1, the data do not support the point.
    pub doubt: f64,
    /// How far the point has yielded or been damaged.
    pub q: f64,
}

/// Reads a .ddm file. Gives null if it cannot, and `ddmorph_error` then says why.
///
/// # Safety
/// `path` is null, or UTF-8 that ends with a zero.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ddmorph_load(path: *const c_char) -> *mut DdmorphMaterial {
    let mut material = ptr::null_mut();
    guarded(|| {
        refuse_null(&[path.is_null()])?;
        let learned = Learned::load(&*unsafe { CStr::from_ptr(path) }.to_string_lossy())?;
        material = Box::into_raw(Box::new(DdmorphMaterial {
            description: c_text(learned.describe()),
            hosted: Hosted::new(learned),
        }));
        Ok(())
    });
    material
}

/// Frees a material.
///
/// # Safety
/// `material` is null, or comes from `ddmorph_load` and is used no more.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ddmorph_free(material: *mut DdmorphMaterial) {
    if !material.is_null() {
        drop(unsafe { Box::from_raw(material) });
    }
}

/// What the material is, in words. The text lasts as long as the material.
#[unsafe(no_mangle)]
pub extern "C" fn ddmorph_describe(material: Option<&DdmorphMaterial>) -> *const c_char {
    material.map_or(c"".as_ptr(), |own| own.description.as_ptr())
}

/// How many numbers a point remembers. They are all zero before its first increment.
#[unsafe(no_mangle)]
pub extern "C" fn ddmorph_state_size(material: Option<&DdmorphMaterial>) -> usize {
    material.map_or(0, |own| own.hosted.state_size())
}

/// Takes a point through one increment. Gives `DDMORPH_OK`, and writes nothing with any other status.
///
/// # Safety
/// Both states hold `ddmorph_state_size` numbers. They may be one array.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ddmorph_update(
    material: Option<&DdmorphMaterial>,
    step: Option<&DdmorphStep>,
    old_state: *const f64,
    new_state: *mut f64,
    response: *mut DdmorphResponse,
) -> c_int {
    guarded(|| {
        let given = material.zip(step);
        refuse_null(&[
            given.is_none(),
            old_state.is_null(),
            new_state.is_null(),
            response.is_null(),
        ])?;
        let (DdmorphMaterial { hosted, .. }, step) = given.expect("neither is null");
        let old = unsafe { slice::from_raw_parts(old_state, hosted.state_size()) };
        let mut new = old.to_vec();
        let answer = update(hosted, step, old, &mut new)?;
        unsafe {
            new_state.copy_from_nonoverlapping(new.as_ptr(), new.len());
            response.write(answer);
        }
        Ok(())
    })
}

fn update(
    material: &Hosted,
    step: &DdmorphStep,
    old: &[f64],
    new: &mut [f64],
) -> Result<DdmorphResponse, Failure> {
    let body = match step.idealisation {
        DDMORPH_SOLID => Body::Solid,
        DDMORPH_PLANE => Body::Slice,
        DDMORPH_PLANE_STRESS => Body::Sheet,
        DDMORPH_UNIAXIAL_STRESS => Body::Bar,
        other => {
            return Err(
                Error::new(format!("there is no idealisation {other}; give 0 to 3")).into(),
            );
        }
    };
    let mut start = Start::default();
    start.stress = to_tensor(&step.initial_stress);
    [start.cell_size, start.void_ratio] =
        [step.cell_size, step.void_ratio].map(|value| (value != 0.0).then_some(value));
    if material.needs_cell_size() && start.cell_size.is_none() {
        return Err(Error::new("the material softens; give the element's `cell_size`").into());
    }
    let (view, mut tangent) = (material.view(body, step.is_timed != 0)?, Tangent::default());
    let own = Step::new(to_tensor(&step.strain), step.duration, old, &start);
    let stress = view.update(&own, new, Some(&mut tangent))?;
    if !is_symmetric(&step.strain) {
        return Err(
            Error::new("the strain is not symmetric; give both of each pair of shears").into(),
        );
    }
    let (q, doubt) = view.assess(&stress, new);
    Ok(DdmorphResponse {
        stress: to_matrix(&stress),
        tangent: from_fn(|i| from_fn(|j| from_fn(|k| from_fn(|l| entry(&tangent, [i, j, k, l]))))),
        doubt: doubt.size.max(0.0),
        q,
    })
}
