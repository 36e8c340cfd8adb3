# SPDX-License-Identifier: GPL-3.0-or-later
"""Network namespaces that `ip netns exec` can enter, and that leave nothing behind."""
import contextlib
import ctypes
import os
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Callable, TypeVar

from .tun import bring_up

Made = TypeVar("Made")

_NAMES = Path("/run/netns")
# From Linux's capability.h, sched.h and mount.h.
_RIGHTS = {"CAP_NET_ADMIN": 12, "CAP_SYS_ADMIN": 21}
_CLONE_NEWNET, _MS_BIND, _MNT_DETACH = 0x40000000, 0x1000, 2


def require_rights() -> None:
    found = re.search(r"CapEff:\s*(\w+)", Path("/proc/self/status").read_text())
    held = int(found[1], 16) if found else 0
    if missing := [name for name, bit in _RIGHTS.items() if not held >> bit & 1]:
        raise ValueError(
            f"making network namespaces and TUN devices needs {' and '.join(missing)}: run this "
            "with sudo, or give those capabilities to its container"
        )


def _call(function: str, *arguments: object) -> None:
    if getattr(ctypes.CDLL(None, use_errno=True), function)(*arguments) != 0:
        raise OSError(ctypes.get_errno(), f"{function}: {os.strerror(ctypes.get_errno())}")


def _remove_if_empty(folder: Path) -> None:
    with contextlib.suppress(OSError):
        folder.rmdir()


def in_new_namespace(stack: contextlib.ExitStack, name: str, make: Callable[[], Made]) -> Made:
    """Calls make in a namespace that has only loopback. The stack removes the namespace."""
    if not _NAMES.exists():
        _NAMES.mkdir()
        stack.callback(_remove_if_empty, _NAMES)
    path = _NAMES / name
    try:
        path.touch(0, exist_ok=False)
    except FileExistsError:
        raise ValueError(
            f"the namespace {name} exists. Choose another --name, or if a run was killed, remove "
            f"it with: ip netns delete {name}"
        ) from None
    stack.callback(path.unlink, missing_ok=True)

    def unmount() -> None:
        # It may have been deleted by hand.
        with contextlib.suppress(OSError):
            _call("umount2", bytes(path), _MNT_DETACH)

    def enter_and_make() -> Made:
        _call("unshare", _CLONE_NEWNET)
        _call(
            "mount", b"/proc/thread-self/ns/net", bytes(path), None, ctypes.c_ulong(_MS_BIND), None
        )
        stack.callback(unmount)
        bring_up("lo")
        return make()

    # Only this thread moves, and it then ends.
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(enter_and_make).result()
