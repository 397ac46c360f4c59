"""Keeps DDS and LSL traffic on this machine, and apart from other runs."""

import atexit
import os
import socket
import tempfile
from pathlib import Path

LSL_ON_LOOPBACK = """[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
MachineAddresses = {{127.0.0.1}}
ListenAddress = 127.0.0.1
Interfaces = {{127.0.0.1}}
[lab]
KnownPeers = {{127.0.0.1}}
SessionID = test{domain}
[log]
level = -2
"""


def claim_domain():
    """A ROS domain that no other run has. The claim is an abstract socket, so it ends with the process."""
    claim = socket.socket(socket.AF_UNIX)
    atexit.register(claim.close)
    for offset in range(60):
        domain = 40 + (os.getpid() + offset) % 60
        try:
            claim.bind(f"\0hybrid-bci-domain-{domain}")
        except OSError:
            continue
        return domain
    raise RuntimeError("every test domain is taken")


def isolate_network():
    domain = claim_domain()
    folder = tempfile.TemporaryDirectory(prefix="bci-test-")
    atexit.register(folder.cleanup)
    config = Path(folder.name) / "lsl_api.cfg"
    config.write_text(LSL_ON_LOOPBACK.format(domain=domain))
    os.environ.update(
        ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST",
        ROS_DOMAIN_ID=str(domain),
        ROS_LOG_DIR=folder.name,
        LSLAPICFG=str(config),
    )
