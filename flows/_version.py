"""The version of the code that results depend on."""

import hashlib
from functools import cache
from pathlib import Path

import volhouse


@cache
def code_version() -> str:
    """The release, then a digest of the models and studies. Only the digest makes a fit stale."""
    flows = Path(__file__).parent
    files = [*(flows.parent / "models").rglob("*.py"), *(flows / "_studies").glob("*.py")]
    digest = hashlib.sha256(b"".join(file.read_bytes() for file in sorted(files)))
    return f"{volhouse.__version__}+{digest.hexdigest()[:12]}"


def code_digest(version: str) -> str:
    return version.rpartition("+")[2]
