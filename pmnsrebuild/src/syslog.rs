//! A rebuild runs at boot, often with `-s`, so its failure must be on record somewhere.

use std::fmt::Display;
use std::io;
use std::os::unix::net::UnixDatagram;

/// Facility `user`, level `alert`, as PCP's script logs it.
const PRIORITY: u8 = 8 + 1;

const SOCKET: &str = if cfg!(target_os = "macos") {
    "/var/run/syslog"
} else if cfg!(any(target_os = "freebsd", target_os = "netbsd")) {
    "/var/run/log"
} else {
    "/dev/log"
};

/// Sends `message` to the local syslog, if there is one. It never waits.
pub(crate) fn alert(message: impl Display) {
    let path = std::env::var_os("PMNS_SYSLOG_SOCKET").unwrap_or_else(|| SOCKET.into());
    let send = || -> io::Result<usize> {
        let socket = UnixDatagram::unbound()?;
        socket.set_nonblocking(true)?;
        socket.send_to(format!("<{PRIORITY}>PCP: {message}").as_bytes(), path)
    };
    // Containers and build roots have no syslog, and the exit status tells of the failure anyway.
    let _ = send();
}
