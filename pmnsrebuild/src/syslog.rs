//! Logs failures to syslog. A rebuild runs at boot, often silenced by `-s`, so a failure could
//! otherwise go unrecorded.

use std::fmt::Display;
use std::io;
use std::os::unix::net::UnixDatagram;

/// Facility `user` and level `alert`, the priority that PCP's `Rebuild` uses.
const PRIORITY: u8 = 8 + 1;

const SOCKET: &str = if cfg!(target_os = "macos") {
    "/var/run/syslog"
} else if cfg!(any(target_os = "freebsd", target_os = "netbsd")) {
    "/var/run/log"
} else {
    "/dev/log"
};

/// Sends `message` to the local syslog, if there is one, without blocking.
pub(crate) fn alert(message: impl Display) {
    let path = std::env::var_os("PMNS_SYSLOG_SOCKET").unwrap_or_else(|| SOCKET.into());
    let send = || -> io::Result<usize> {
        let socket = UnixDatagram::unbound()?;
        socket.set_nonblocking(true)?;
        socket.send_to(format!("<{PRIORITY}>PCP: {message}").as_bytes(), path)
    };
    // Ignore errors: containers and build roots have no syslog, and the exit status reports the
    // failure anyway.
    let _ = send();
}
