//! Finds pmcd by the socket in its installation's run folder.

use std::path::Path;

use nix::unistd::Pid;

/// The process that listens there, if this process can see it.
#[cfg(target_os = "linux")]
pub(super) fn listener(run_dir: &Path) -> Option<Pid> {
    use std::os::fd::AsRawFd;

    use nix::sys::socket::{
        AddressFamily, SockFlag, SockType, UnixAddr, connect, getsockopt, socket, sockopt,
    };

    // A pmcd that is stuck must not hold up the rebuild.
    let client =
        socket(AddressFamily::Unix, SockType::Stream, SockFlag::SOCK_NONBLOCK, None).ok()?;
    connect(client.as_raw_fd(), &UnixAddr::new(&run_dir.join("pmcd.socket")).ok()?).ok()?;
    let pid = getsockopt(&client, sockopt::PeerCredentials).ok()?.pid();
    (pid > 0).then(|| Pid::from_raw(pid))
}

/// Only Linux names the listener before it has accepted.
#[cfg(not(target_os = "linux"))]
pub(super) fn listener(_run_dir: &Path) -> Option<Pid> {
    None
}
