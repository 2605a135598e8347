"""Telling whether a folder is on another machine, where SQLite's write-ahead log is unsafe."""

import re
import sys
from collections.abc import Iterable
from pathlib import Path, PurePath

_NETWORK_TYPES = re.compile(
    r"nfs.*|cifs|smb.*|afp.*|afs|9p|drvfs|ncpfs|coda|ceph.*|gluster.*|lustre|gpfs|beegfs|gfs2|ocfs2"
    r"|.*dav.*|sshfs|rclone|s3fs|gcsfuse|gvfsd-fuse|vboxsf|vmhgfs.*|prl_fs|virtiofs|(mac|osx)fuse"
)
_DRIVE_REMOTE = 4


def is_on_network(folder: Path) -> bool:
    try:
        folder = folder.resolve()
        if sys.platform == "win32":
            import ctypes

            return is_network_drive(folder, ctypes.windll.kernel32.GetDriveTypeW(folder.anchor))
        if sys.platform == "linux":
            table = Path("/proc/self/mounts").read_text(encoding="utf-8", errors="replace")
            return is_network_mount(folder, linux_mounts(table))
        import subprocess

        listing = subprocess.run(["/sbin/mount"], capture_output=True, check=False).stdout
        return is_network_mount(folder, bsd_mounts(listing.decode(errors="replace")))
    except OSError:
        return False


def is_network_drive(folder: PurePath, drive_type: int) -> bool:
    """On Windows: a UNC path, or a drive letter that is mapped to one."""
    drive = folder.drive.upper().removeprefix("\\\\?\\").removeprefix("\\\\.\\")
    return drive_type == _DRIVE_REMOTE or drive.startswith(("\\\\", "UNC"))


def linux_mounts(table: str) -> list[tuple[str, str]]:
    """Each mount's folder and file system. A space in a name is written as `\\040`."""
    rows = (row for line in table.splitlines() if len(row := line.split()) > 2)
    return [(re.sub(r"\\([0-7]{3})", lambda m: chr(int(m[1], 8)), row[1]), row[2]) for row in rows]


def bsd_mounts(listing: str) -> list[tuple[str, str]]:
    """The same, from lines such as `//pat@files/home on /Volumes/home (smbfs, nodev)`."""
    return re.findall(r"^.*? on (/.*) \(([^,()]+)[^()]*\)$", listing, re.MULTILINE)


def is_network_mount(folder: PurePath, mounts: Iterable[tuple[str, str]]) -> bool:
    """The innermost mount that holds the folder decides. If two share a place, the later one."""
    holding = {len(place): kind for place, kind in mounts if folder.is_relative_to(place)}
    kind = holding[max(holding)] if holding else ""
    return bool(_NETWORK_TYPES.fullmatch(kind.removeprefix("fuse.")))
