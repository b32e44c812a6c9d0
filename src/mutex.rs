//! Locking without a panic.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// No update made under our locks can be left half done, so poisoning means nothing.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
