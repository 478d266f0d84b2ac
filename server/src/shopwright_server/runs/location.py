"""Where runs are stored. No error quotes the URL, for its password's sake."""

from pathlib import Path

import platformdirs

from shopwright_server.settings import SettingsError

_SQLITE = "sqlite:///"
_POSTGRES = ("postgresql://", "postgres://", "postgresql+psycopg://")
_POSTGRES_FORM = "postgresql://USER:PASSWORD@HOST:PORT/NAME"


def sqlite_file(url: str | None) -> Path | None:
    """Returns the file that a URL names, or None if the URL is not for SQLite. No URL means the user's own file."""
    if not url:
        return platformdirs.user_data_path("shopwright", appauthor=False) / "runs.sqlite"
    return Path(url.removeprefix(_SQLITE)).resolve() if url.startswith(_SQLITE) else None


def check_url(url: str) -> None:
    if url.startswith(_POSTGRES):
        if not _is_well_formed(url):
            raise SettingsError(f"--database: give {_POSTGRES_FORM}, with any @ in the password written as %40")
        return

    file = sqlite_file(url)
    if not file:
        raise SettingsError(f"--database: give sqlite:///relative/file, sqlite:////absolute/file or {_POSTGRES_FORM}")
    if file.is_dir() or file.name == ":memory:" or "?" in url:
        raise SettingsError("--database: name a file, with no options, as in sqlite:///runs.sqlite")


def _is_well_formed(postgres_url: str) -> bool:
    from sqlalchemy import exc, make_url  # It is slow to import, so a SQLite URL is checked without it.

    try:
        parts = make_url(postgres_url)
    except (exc.ArgumentError, ValueError):
        return False
    # With a bare @ in the password, its tail would be taken for the host, and be quoted in logs.
    return bool(parts.database) and "@" not in f"{parts.host}{parts.database}"
