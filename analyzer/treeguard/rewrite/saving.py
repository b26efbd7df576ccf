"""Write a file all at once or not at all."""

from __future__ import annotations

import errno
import os
import stat
from contextlib import suppress

_WRITE_BITS = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


def save(path: str, data: bytes, *, expected: bytes | None = None) -> None:
    """Replace the file that `path` leads to, keeping its mode and owner. Raises OSError.

    `expected` is what the file must still hold, so that an edit made meanwhile is not lost.
    """
    try:
        before = os.stat(path)
    except FileNotFoundError:
        before = None
    if before and not stat.S_ISREG(before.st_mode):
        with open(path, "wb") as device:  # A pipe or a device cannot be replaced.
            device.write(data)
        return
    # Replacing a file takes only the folder's permission, so ask for the file's too.
    if before and not (before.st_mode & _WRITE_BITS and os.access(path, os.W_OK)):
        raise PermissionError(errno.EACCES, "the file is read-only")
    target = os.path.realpath(path)
    draft = os.path.join(os.path.dirname(target), f".treeguard-{os.urandom(6).hex()}.tmp")
    mode = 0o600 if before else 0o666
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if before:
            with suppress(OSError, AttributeError):  # Only root may, and not on Windows.
                os.chown(draft, before.st_uid, before.st_gid)
            os.chmod(draft, stat.S_IMODE(before.st_mode))
        if expected is not None:
            with open(target, "rb") as current:
                if current.read(len(expected) + 1) != expected:
                    raise OSError(errno.EBUSY, "the file has changed since it was read")
        os.replace(draft, target)
    finally:
        with suppress(OSError):
            os.unlink(draft)
