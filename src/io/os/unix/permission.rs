//! What to tell a user who may not open something.

use std::os::unix::fs::MetadataExt;
use std::path::Path;

use nix::unistd::Group;

const GROUP_BITS: u32 = 0o070;

/// Names the group of `path`, or of the folder that hides it, if joining that group would help.
pub fn permission_hint(path: &Path) -> String {
    let nearest = path.ancestors().find_map(|it| it.metadata().ok());
    let Some(found) = nearest.filter(|it| it.gid() != 0 && it.mode() & GROUP_BITS != 0) else {
        return "use sudo".into();
    };
    let group = Group::from_gid(found.gid().into()).ok().flatten();
    let name = group.map_or(found.gid().to_string(), |it| it.name);
    format!("join the group {name} (sudo usermod -aG {name} $USER, then log in again), or use sudo")
}
