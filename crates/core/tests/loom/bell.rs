//! A doorbell that a model's thread can sleep on. A lost wake-up shows as a deadlock.

use loom::sync::{Condvar, Mutex};
use millrace_core::completion::Doorbell;
use std::sync::Arc;

#[derive(Clone, Default)]
pub struct Bell(Arc<(Mutex<bool>, Condvar)>);

impl Bell {
    pub fn wait(&self) {
        let mut rung = self.0.0.lock().unwrap();
        while !std::mem::take(&mut *rung) {
            rung = self.0.1.wait(rung).unwrap();
        }
    }
}

impl Doorbell for Bell {
    fn ring(&self) {
        *self.0.0.lock().unwrap() = true;
        self.0.1.notify_one();
    }
}

/// Runs a model of whole operations, whose many steps need a bound on preemptions.
pub fn model(body: impl Fn() + Send + Sync + 'static) {
    model_within(3, body);
}

/// As [`model`], with a bound of its own. Three busy threads need a lower one.
pub fn model_within(preemptions: usize, body: impl Fn() + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = Some(preemptions);
    builder.max_branches = 10_000;
    builder.check(body);
}
