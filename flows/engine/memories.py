"""What each symbol's recursions remember after its last day, so that a night reads only a night.

A memory is a file in the store's folder, and is never published. It is safe to lose: the symbol's
job then reads its whole history, and leaves a new one. A file counts only if it is whole and has
the expected token, which digests all that the memory rests on.
"""

import os
from contextlib import suppress

import numpy as np

from volhouse.models.numerics.memory import Bytes
from volhouse.warehouse.settings.home import Home
from volhouse.warehouse.store.results import Provenance
from volhouse.warehouse.versions import digest_of


def token_of(provenance: Provenance, seal: str) -> str:
    """`provenance` is that of the job that left the memory. `seal` digests the rest."""
    return digest_of(
        provenance.settings, provenance.code_digest, provenance.input_fingerprint, seal
    )


def save_memory(home: Home, symbol: str, token: str, memory: Bytes) -> None:
    with suppress(OSError):
        home.memories.mkdir(exist_ok=True)
        # Written over in place, which is several times as quick as into an emptied file.
        with open(home.memory_of(symbol), "r+b", opener=_creating) as file:
            file.write(_header(token, memory))
            file.write(memory.data)
            file.truncate()


def load_memory(home: Home, symbol: str, token: str) -> Bytes | None:
    with suppress(OSError), home.memory_of(symbol).open("rb") as file:
        header, content = file.read(len(token) + 8), file.read()
        memory = np.frombuffer(content, np.uint8)
        if len(memory) and len(memory) % 4 == 0 and header == _header(token, memory):
            return memory
    return None


def _header(token: str, memory: Bytes) -> bytes:
    return token.encode() + int(memory.view(np.uint32).sum(dtype=np.uint64)).to_bytes(8)


def _creating(path: str, flags: int) -> int:
    return os.open(path, flags | os.O_CREAT, 0o666)
