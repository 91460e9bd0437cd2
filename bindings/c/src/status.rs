//! How a call ends. No panic leaves the library.

use std::cell::RefCell;
use std::ffi::{CString, c_char, c_int};
use std::panic::{AssertUnwindSafe, catch_unwind};

use ddmorph_diagnostics::Error;
use ddmorph_host::Failure;

/// The call has done its work.
pub const DDMORPH_OK: c_int = 0;
/// The increment could not be integrated. A shorter one may be.
pub const DDMORPH_SHORTER_STEP: c_int = 1;
/// The call is refused, and `ddmorph_error` says why.
pub const DDMORPH_ERROR: c_int = 2;

thread_local! {
    static MESSAGE: RefCell<CString> = RefCell::default();
}

/// Why this thread's last refused call was refused. The text lasts until its next refusal.
#[unsafe(no_mangle)]
pub extern "C" fn ddmorph_error() -> *const c_char {
    let message = MESSAGE.try_with(|message| message.borrow().as_ptr());
    message.unwrap_or(c"".as_ptr())
}

pub(crate) fn guarded(work: impl FnOnce() -> Result<(), Failure>) -> c_int {
    let error = match catch_unwind(AssertUnwindSafe(work)) {
        Ok(Ok(())) => return DDMORPH_OK,
        Ok(Err(Failure::ShorterStep)) => return DDMORPH_SHORTER_STEP,
        Ok(Err(Failure::Refused(error))) => error,
        Err(_) => Error::new("the material has failed on this input; please report it"),
    };
    let _ = MESSAGE.try_with(|message| message.replace(c_text(error)));
    DDMORPH_ERROR
}

pub(crate) fn c_text(text: impl ToString) -> CString {
    CString::new(text.to_string().replace('\0', " ")).unwrap_or_default()
}

pub(crate) fn refuse_null(are_null: &[bool]) -> Result<(), Error> {
    match are_null.contains(&true) {
        true => Err(Error::new("a pointer is null; give every argument")),
        false => Ok(()),
    }
}
