//! Being a Windows service. Unless [`attach`] has been called, the reports go nowhere.

mod manager;

use std::ffi::OsString;
use std::sync::{LazyLock, OnceLock, mpsc};
use std::time::Duration;
use std::{io, thread};

use tokio_util::sync::CancellationToken;
use tracing::debug;
use windows_service::service::{
    ServiceControl, ServiceControlAccept, ServiceExitCode, ServiceState, ServiceStatus, ServiceType,
};
use windows_service::service_control_handler::{
    self, ServiceControlHandlerResult, ServiceStatusHandle,
};
use windows_service::{define_windows_service, service_dispatcher};

use self::manager::system_error;
pub use self::manager::{Manager, ManagerError};
use crate::daemon::hub_handle::HubHandle;
use crate::daemon::signals::Signals;

/// How long Windows is told that a stop may take.
const STOP_HINT: Duration = Duration::from_secs(20);

type Attachment = windows_service::Result<ServiceStatusHandle>;

// Windows calls plain functions, which can reach nothing but statics.
static ATTACHED: OnceLock<mpsc::Sender<Attachment>> = OnceLock::new();
static STATUS: OnceLock<ServiceStatusHandle> = OnceLock::new();
static STOP: LazyLock<CancellationToken> = LazyLock::new(CancellationToken::new);

define_windows_service!(service_entry, service_main);

/// Tells the service manager that this process is the service that it started.
pub fn attach() -> Result<Signals, ManagerError> {
    let (sender, attached) = mpsc::channel();
    let sender = ATTACHED.get_or_init(|| sender);
    thread::Builder::new().name("service".into()).spawn(|| {
        // The name is ignored for a service that has a process to itself.
        if let Err(error) = service_dispatcher::start("", service_entry) {
            _ = sender.send(Err(error));
        }
    })?;
    let handle = attached.recv().map_err(io::Error::other)?;
    let handle = handle.map_err(|error| ManagerError::NotAService(system_error(error)))?;
    _ = STATUS.set(handle);
    // At once, so that a start that fails counts as a failure, and is tried again.
    report(ServiceState::Running);
    Ok(Signals::from_token(STOP.clone()))
}

fn service_main(arguments: Vec<OsString>) {
    let name = arguments.into_iter().next().unwrap_or_default();
    if let Some(attached) = ATTACHED.get() {
        _ = attached.send(service_control_handler::register(name, handle_control));
    }
}

fn handle_control(control: ServiceControl) -> ServiceControlHandlerResult {
    match control {
        ServiceControl::Stop | ServiceControl::Shutdown => STOP.cancel(),
        ServiceControl::Interrogate => {}
        _ => return ServiceControlHandlerResult::NotImplemented,
    }
    ServiceControlHandlerResult::NoError
}

fn report(state: ServiceState) {
    let (controls_accepted, wait_hint) = match state {
        ServiceState::Running => (
            ServiceControlAccept::STOP | ServiceControlAccept::SHUTDOWN,
            Duration::ZERO,
        ),
        _ => (ServiceControlAccept::empty(), STOP_HINT),
    };
    let status = ServiceStatus {
        service_type: ServiceType::OWN_PROCESS,
        current_state: state,
        controls_accepted,
        exit_code: ServiceExitCode::NO_ERROR,
        checkpoint: 0,
        wait_hint,
        process_id: None,
    };
    if let Some(Err(error)) = STATUS.get().map(|it| it.set_service_status(status)) {
        debug!(error = %system_error(error), "cannot reach the service manager");
    }
}

pub fn stopping() {
    report(ServiceState::StopPending);
}

/// The process may be ended at any moment after this. One that ends without it is restarted.
pub fn stopped() {
    report(ServiceState::Stopped);
}

// Windows has no journal, no line of status and no watchdog.

pub fn stderr_is_journal() -> bool {
    false
}

pub fn ready(_status: &str) {}

pub fn reloading() {}

pub(in crate::daemon) async fn feed_watchdog(_: HubHandle) {}
