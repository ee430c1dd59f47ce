"""The one recipe for a method's digest, which decides whether stored rows still hold."""

import hashlib
import logging
import time
from pathlib import Path

from baselines.kinds import Method
from baselines.user.ownership import IMPORTED_AT, OUR_PACKAGES, OUR_ROOT
from sdenv.support.files import digest_of

_CODE_AND_DATA = (".py", ".json", ".safetensors")
# These only present values or look them up.
_WITHOUT_EFFECT = (
    "sdenv/cli/",
    "sdenv/pictures/",
    "baselines/analysis/",
    "baselines/catalogue/",
    "baselines/paper/",
)


def digests_of(methods: dict[str, Method], labels: dict[str, str]) -> dict[str, str | None]:
    """For each method, a hash of sdenv's code, of the method's own, and of the user's label.

    It is None where nothing shows that the method is unchanged, and its rows are then not reused.
    """
    package = package_digest()
    if package is None:
        logging.getLogger("sdenv").warning(
            "sdenv: its own code was edited after Python loaded it, so no row is reused; "
            "start Python again"
        )
    digests: dict[str, str | None] = {}
    for name, method in methods.items():
        own = method.own_digest
        if package is None or (own is None and name not in labels):
            digests[name] = None
        else:
            digests[name] = digest_of(package, own or "", labels.get(name, ""))
    return digests


def package_digest() -> str | None:
    """A hash of all of sdenv's code and weights that can affect a value.

    It is None if a file was edited after sdenv was imported, since the code that runs is then not
    the code on the disk.
    """
    digest = hashlib.sha256()
    for name, path in sorted(_package_files().items()):
        if IMPORTED_AT < path.stat().st_mtime <= time.time():
            return None
        digest.update(name.encode())
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


def _package_files() -> dict[str, Path]:
    files = {}
    for package in OUR_PACKAGES:
        for path in (OUR_ROOT / package).rglob("[!.]*"):
            if path.suffix in _CODE_AND_DATA:
                files[path.relative_to(OUR_ROOT).as_posix()] = path
    return {name: path for name, path in files.items() if not name.startswith(_WITHOUT_EFFECT)}
