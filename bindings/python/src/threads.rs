//! Work on other threads, while Python's own hears Ctrl-C.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::raised;

const GLANCE: Duration = Duration::from_millis(50);

/// With the process that started it: a child of `fork` inherits the pool, and none of its threads.
static POOL: Mutex<Option<(u32, Arc<ThreadPool>)>> = Mutex::new(None);

/// What the work and the waiting thread tell each other.
#[derive(Default)]
pub(crate) struct Watch {
    done: AtomicUsize,
    is_stopped: AtomicBool,
}

impl Watch {
    pub(crate) fn count(&self, increments: usize) {
        self.done.fetch_add(increments, Ordering::Relaxed);
    }

    pub(crate) fn is_stopped(&self) -> bool {
        self.is_stopped.load(Ordering::Relaxed)
    }
}

/// The GIL is held, so Python cannot fork while the pool is locked.
fn pool(_: Python) -> PyResult<Arc<ThreadPool>> {
    let mut known = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    match &*known {
        Some((process, pool)) if *process == std::process::id() => Ok(pool.clone()),
        _ => {
            let pool = Arc::new(ThreadPoolBuilder::new().build().map_err(raised)?);
            std::mem::forget(known.replace((std::process::id(), pool.clone())));
            Ok(pool)
        }
    }
}

/// Does the `work` in the pool, without the GIL. `progress` is called now and then with its count.
pub(crate) fn watched<T: Send>(
    py: Python,
    progress: Option<&Py<PyAny>>,
    work: impl FnOnce(&Watch) -> ddmorph_pipeline::Result<T> + Send,
) -> PyResult<T> {
    let (pool, watch) = (pool(py)?, &Watch::default());
    let glance = |py: Python| {
        py.check_signals()?;
        let done = watch.done.load(Ordering::Relaxed);
        progress.map_or(Ok(()), |own| own.call1(py, (done,)).map(drop))
    };
    py.detach(|| {
        let (sender, receiver) = mpsc::channel();
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| {
                let outcome = catch_unwind(AssertUnwindSafe(|| work(watch)));
                let _ = outcome.map(|outcome| sender.send(outcome));
            });
            loop {
                match receiver.recv_timeout(GLANCE) {
                    Ok(outcome) => return outcome.map_err(raised),
                    Err(RecvTimeoutError::Timeout) => Python::attach(glance)
                        .inspect_err(|_| watch.is_stopped.store(true, Ordering::Relaxed))?,
                    Err(RecvTimeoutError::Disconnected) => {
                        return Err(raised(
                            "the material has failed on this input; please report it",
                        ));
                    }
                }
            }
        })
    })
}
