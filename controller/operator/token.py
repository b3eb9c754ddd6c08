"""The bearer token. No message here ever holds it."""

import os
import re
import secrets
from pathlib import Path

from controller.errors import InputError
from controller.text import as_utf8

VARIABLE = "GRIDBEAT_TOKEN"
_TOKEN = re.compile(r"[!-~]{16,1000}")


def token_path(history: Path, named: Path | None) -> Path:
    return named or history.with_suffix(".token")


def token_place(path: Path) -> str:
    return f"${VARIABLE}" if os.environ.get(VARIABLE) else str(path)


def read_token(path: Path) -> str:
    """From the environment, or else from the file."""
    if not (token := os.environ.get(VARIABLE)):
        try:
            token = as_utf8(path.read_bytes()).decode()
        except OSError as error:
            raise InputError(f"{path}: the token cannot be read ({error.strerror}).") from None
    if not _TOKEN.fullmatch(token.strip()):
        raise InputError(
            f"{token_place(path)}: a token is 16 or more ASCII characters without spaces. "
            "Write one, or remove it to have one made."
        )
    return token.strip()


def provide_token(path: Path) -> str:
    """Makes the file at the first start, and keeps it to its owner."""
    if not os.environ.get(VARIABLE):
        try:
            if not path.exists() or not path.stat().st_size:
                _make(path)
            if path.stat().st_mode & 0o077:
                path.chmod(0o600)
        except OSError as error:
            raise InputError(
                f"{path}: the token cannot be kept there for its owner alone ({error.strerror}). "
                f"Set operator.token_file, or ${VARIABLE}."
            ) from None
    return read_token(path)


def _make(path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT, 0o600), "w") as file:
        os.fchmod(file.fileno(), 0o600)
        file.write(secrets.token_urlsafe(32) + "\n")
