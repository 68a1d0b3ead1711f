"""Ed25519 signatures over canonical JSON (RFC 8785), so spacing and key order do not matter."""

import base64
import hashlib
from typing import Any

import rfc8785
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from proxygold.errors import SignatureError


def signed_bytes(document: dict[str, Any]) -> bytes:
    return rfc8785.dumps({name: value for name, value in document.items() if name != "signature"})


def public_key_text(private_key: Ed25519PrivateKey) -> str:
    return base64.b64encode(private_key.public_key().public_bytes_raw()).decode()


def key_fingerprint(public_key: str) -> str:
    """Short enough for two people to compare over the telephone."""
    digits = hashlib.sha256(public_key.encode()).hexdigest()[:24]
    return "-".join(digits[k : k + 4] for k in range(0, len(digits), 4))


def sign(document: dict[str, Any], private_key: Ed25519PrivateKey) -> dict[str, Any]:
    value = base64.b64encode(private_key.sign(signed_bytes(document))).decode()
    return document | {"signature": {"key": public_key_text(private_key), "value": value}}


def verify(document: dict[str, Any], origin: str) -> None:
    """Check the document against the key that it names. Whose key that is, is the caller's care."""
    try:
        key, value = (
            base64.b64decode(document["signature"][part], validate=True)
            for part in ("key", "value")
        )
        Ed25519PublicKey.from_public_bytes(key).verify(value, signed_bytes(document))
    except (InvalidSignature, KeyError, TypeError, ValueError):
        raise SignatureError(
            f"The signature check failed: {origin} was changed after it was signed. Do not use "
            "it; get a fresh copy from the proxy site."
        ) from None
