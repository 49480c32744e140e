//! Finds pmcd through the Unix socket in its installation's run directory.

use std::path::Path;

use nix::unistd::Pid;

/// Returns the ID of the process that listens on the socket at `path`, if that process is visible
/// from this one.
#[cfg(target_os = "linux")]
pub(super) fn listener(path: &Path) -> Option<Pid> {
    use std::os::fd::AsRawFd;

    use nix::sys::socket::{
        AddressFamily, SockFlag, SockType, UnixAddr, connect, getsockopt, socket, sockopt,
    };

    // Use a non-blocking socket, so that a hung pmcd cannot block the rebuild.
    let client =
        socket(AddressFamily::Unix, SockType::Stream, SockFlag::SOCK_NONBLOCK, None).ok()?;
    connect(client.as_raw_fd(), &UnixAddr::new(path).ok()?).ok()?;
    let pid = getsockopt(&client, sockopt::PeerCredentials).ok()?.pid();
    if pid > 0 { Some(Pid::from_raw(pid)) } else { None }
}

/// Returns `None`, because only Linux identifies a socket's listener before it accepts the
/// connection.
#[cfg(not(target_os = "linux"))]
pub(super) fn listener(_path: &Path) -> Option<Pid> {
    None
}
