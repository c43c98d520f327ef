"""Starts the dashboard, from a checkout or an installed package."""

import gc
import importlib
import ipaddress
import os
import socket
import tomllib
from pathlib import Path
from typing import Any

from fva_core.access import LOGIN_VARIABLE, REQUIRED, WAIVED, allow_list
from fva_core.errors import InputError

LOOPBACK = "127.0.0.1"
_ALWAYS_NEEDED = ("fva_core.export.html", "fva_core.store.datasets", "scipy.special")


def app_script() -> Path:
    package = Path(__file__).resolve().parent
    installed = package / "dashboard" / "app.py"
    return installed if installed.exists() else package.parent / "app.py"


def serve(host: str, port: int | None, *, open_browser: bool, allow_no_login: bool) -> None:
    """Run until interrupted. With no port, Streamlit takes the first free one from 8501."""
    secrets = _secrets_files()
    has_login = allow_list(_read_secrets(secrets)) is not None
    if not (is_loopback(host) or has_login or allow_no_login):
        raise InputError(
            f"On {host}, anyone who can reach this machine could use the dashboard and open its "
            "saved datasets, as it has no login. Set one up in .streamlit/secrets.toml, or add "
            "--allow-no-login if that is what you want."
        )
    os.environ[LOGIN_VARIABLE] = REQUIRED if has_login else WAIVED if allow_no_login else ""
    _check_address(host, port)
    from streamlit.web import cli

    _warm_up()
    arguments = ["run", str(app_script()), f"--server.address={host}"]
    arguments += [f"--secrets.files={path}" for path in secrets]
    if port is not None:
        arguments.append(f"--server.port={port}")
    if not open_browser:
        arguments.append("--server.headless=true")
    cli.main(arguments, prog_name="streamlit", standalone_mode=False)


def _warm_up() -> None:
    """Frozen, the libraries are not searched for garbage each time that a result is dropped."""
    for module in _ALWAYS_NEEDED:
        importlib.import_module(module)
    gc.freeze()


def _secrets_files() -> list[Path]:
    """Where Streamlit looks by itself. A later file overrides an earlier one."""
    if named := os.environ.get("STREAMLIT_SECRETS_FILES"):
        return list(map(Path, named.split()))
    folders = dict.fromkeys([Path.home(), Path.cwd(), app_script().parent])
    return [folder / ".streamlit" / "secrets.toml" for folder in folders]


def _read_secrets(paths: list[Path]) -> dict[str, Any]:
    secrets: dict[str, Any] = {}
    for path in filter(Path.is_file, paths):
        try:
            secrets |= tomllib.loads(path.read_text(encoding="utf-8"))
        except (OSError, ValueError) as error:
            raise InputError(f"Cannot read {path}: {error}. Correct that file.") from error
    return secrets


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _check_address(host: str, port: int | None) -> None:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        socket.create_server((host, port or 0), family=family).close()
    except (OSError, OverflowError) as error:
        raise InputError(
            f"Cannot serve on {host}{f', port {port}' if port else ''}: it is in use or not "
            "available here. Choose another with --port or --host."
        ) from error
