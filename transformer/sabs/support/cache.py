"""Where sabs keeps what it can make again."""

import os
import stat
from collections.abc import Iterator


def cache_folders() -> Iterator[str]:
    """Best first. None that another user can write to, since what is read from them is trusted."""
    user = os.getuid() if hasattr(os, "getuid") else None
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser(os.path.join("~", ".cache"))
    shared = os.environ.get("TMPDIR") or "/tmp"
    for folder in (os.path.join(home, "sabs"), os.path.join(shared, f"sabs-cache-{user}")):
        if not os.path.isabs(folder):
            continue
        try:
            os.makedirs(folder, mode=0o700, exist_ok=True)
            status = os.lstat(folder)
        except OSError:
            continue
        private = user is None or (status.st_uid == user and not status.st_mode & 0o022)
        if private and stat.S_ISDIR(status.st_mode):
            yield folder
