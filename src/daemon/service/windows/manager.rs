//! Registering a service with Windows, and removing it.

use std::ffi::OsString;
use std::io::{self, ErrorKind};
use std::time::Duration;

use tokio::time::{sleep, timeout};
use windows_service::service::{
    Service, ServiceAccess, ServiceAction, ServiceActionType, ServiceErrorControl,
    ServiceFailureActions, ServiceFailureResetPeriod, ServiceInfo, ServiceStartType, ServiceState,
    ServiceType,
};
use windows_service::service_manager::{ServiceManager, ServiceManagerAccess};

/// Short, since after a crash it is the next start that unkeys the radio.
const RESTART_DELAY: Duration = Duration::from_secs(1);
const STOP_LIMIT: Duration = Duration::from_secs(30);
const STOP_POLL: Duration = Duration::from_millis(100);

const ERROR_SERVICE_DOES_NOT_EXIST: i32 = 1060;
const ERROR_SERVICE_MARKED_FOR_DELETE: i32 = 1072;
const ERROR_SERVICE_EXISTS: i32 = 1073;

#[derive(Debug, thiserror::Error)]
pub enum ManagerError {
    #[error("no permission; use a terminal that was opened with \"Run as administrator\"")]
    Forbidden,
    #[error("a service of that name exists; uninstall it first, or choose another --name")]
    Exists,
    #[error("there is no service of that name; give the --name that it was installed with")]
    Missing,
    #[error("the old service is not gone yet; close the Services window, and try again")]
    Lingering,
    #[error("the service has not stopped, and will be removed when it does; see its log")]
    StillRunning,
    #[error("only Windows can start the service ({0}); in a terminal, use `radiomux run`")]
    NotAService(io::Error),
    #[error("the service manager refused: {0}")]
    Other(#[from] io::Error),
}

impl From<windows_service::Error> for ManagerError {
    fn from(error: windows_service::Error) -> Self {
        let error = system_error(error);
        match error.raw_os_error() {
            Some(ERROR_SERVICE_EXISTS) => Self::Exists,
            Some(ERROR_SERVICE_DOES_NOT_EXIST) => Self::Missing,
            Some(ERROR_SERVICE_MARKED_FOR_DELETE) => Self::Lingering,
            _ if error.kind() == ErrorKind::PermissionDenied => Self::Forbidden,
            _ => Self::Other(error),
        }
    }
}

/// The crate's own message for a failed call leaves out the reason.
pub fn system_error(error: windows_service::Error) -> io::Error {
    match error {
        windows_service::Error::Winapi(error) => error,
        other => io::Error::other(other),
    }
}

/// Holding one shows that this user may install services.
pub struct Manager(ServiceManager);

impl Manager {
    pub fn connect() -> Result<Self, ManagerError> {
        let access = ServiceManagerAccess::CONNECT | ServiceManagerAccess::CREATE_SERVICE;
        Ok(Self(ServiceManager::local_computer(None::<&str>, access)?))
    }

    /// Registers this program, to be run with `arguments`, and starts it.
    pub fn install(self, name: &str, arguments: Vec<OsString>) -> Result<(), ManagerError> {
        let info = ServiceInfo {
            name: name.into(),
            display_name: name.into(),
            service_type: ServiceType::OWN_PROCESS,
            start_type: ServiceStartType::AutoStart,
            error_control: ServiceErrorControl::Normal,
            executable_path: std::env::current_exe()?,
            launch_arguments: arguments,
            dependencies: Vec::new(),
            account_name: None,
            account_password: None,
        };
        let access = ServiceAccess::CHANGE_CONFIG | ServiceAccess::START | ServiceAccess::DELETE;
        let service = self.0.create_service(&info, access)?;
        Ok(configure_and_start(&service).inspect_err(|_| _ = service.delete())?)
    }

    pub async fn uninstall(self, name: &str) -> Result<(), ManagerError> {
        let access = ServiceAccess::QUERY_STATUS | ServiceAccess::STOP | ServiceAccess::DELETE;
        let service = self.0.open_service(name, access)?;
        // First, so that one that keeps failing is not started again. It goes once it has stopped.
        service.delete()?;
        let stopped = timeout(STOP_LIMIT, stop(&service)).await;
        Ok(stopped.map_err(|_| ManagerError::StillRunning)??)
    }
}

fn configure_and_start(service: &Service) -> windows_service::Result<()> {
    service.set_description(env!("CARGO_PKG_DESCRIPTION"))?;
    // Windows repeats the last action for every later failure.
    service.update_failure_actions(ServiceFailureActions {
        reset_period: ServiceFailureResetPeriod::Never,
        reboot_msg: None,
        command: None,
        actions: Some(vec![ServiceAction {
            action_type: ServiceActionType::Restart,
            delay: RESTART_DELAY,
        }]),
    })?;
    service.start::<&str>(&[])
}

async fn stop(service: &Service) -> windows_service::Result<()> {
    while service.query_status()?.current_state != ServiceState::Stopped {
        // This is refused while it is starting or stopping.
        _ = service.stop();
        sleep(STOP_POLL).await;
    }
    Ok(())
}
