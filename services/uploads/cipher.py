"""The encryption of held rows. The key is the sender's, and the server stores it nowhere."""

import hashlib
import secrets
from contextvars import ContextVar

import numpy as np

from engine.core.errors import InputError

_NONCE_BYTES = 12
_DAMAGED = "The file's rows were damaged on the server. Upload it again."


def new_key() -> str:
    return secrets.token_hex(32)


#: The key of the browser whose request is being answered. Outside a request, the process is the sender.
SENDER_KEY = ContextVar("sender_key", default=new_key())  # noqa: B039


def encrypted(content: bytes, key: str, identifier: str) -> bytes:
    """`content` under `key` with AES-256-GCM, after its nonce. It opens only for the same `identifier`."""
    from cryptography.hazmat.primitives.ciphers.aead import AESGCM

    nonce = secrets.token_bytes(_NONCE_BYTES)
    return nonce + AESGCM(bytes.fromhex(key)).encrypt(nonce, content, identifier.encode())


def decrypted(stored: bytes, key: str, identifier: str) -> bytes:
    """What `encrypted` has `stored` under this `key` and `identifier`."""
    from cryptography.exceptions import InvalidTag
    from cryptography.hazmat.primitives.ciphers.aead import AESGCM

    try:
        return AESGCM(bytes.fromhex(key)).decrypt(
            stored[:_NONCE_BYTES], stored[_NONCE_BYTES:], identifier.encode()
        )
    except (InvalidTag, ValueError):
        raise InputError(_DAMAGED, "data") from None


def decrypted_version_2(stored: bytes, key: str, digest: str) -> bytes:
    """What was `stored` under `key` with a SHAKE-256 keystream. It has no tag, so `digest` is checked."""
    stream = hashlib.shake_256(f"stream {key}".encode()).digest(len(stored))
    content = (np.frombuffer(stored, np.uint8) ^ np.frombuffer(stream, np.uint8)).tobytes()
    if hashlib.sha256(content).hexdigest() != digest:
        raise InputError(_DAMAGED, "data")
    return content
