"""Starts the dashboard, from a checkout or an installed package."""

import ipaddress
import socket
from pathlib import Path

from fva_core.errors import InputError

LOOPBACK = "127.0.0.1"


def app_script() -> Path:
    package = Path(__file__).resolve().parent
    installed = package / "dashboard" / "app.py"
    return installed if installed.exists() else package.parent / "app.py"


def serve(host: str, port: int | None, *, open_browser: bool, allow_no_login: bool) -> None:
    """Run until interrupted. With no port, Streamlit takes the first free one from 8501."""
    if not (_is_loopback(host) or allow_no_login):
        raise InputError(
            f"On {host}, anyone who can reach this machine could use the dashboard, and it has no "
            "login. Add --allow-no-login if that is what you want."
        )
    _check_address(host, port)
    from streamlit.web import cli

    arguments = ["run", str(app_script()), f"--server.address={host}"]
    if port is not None:
        arguments.append(f"--server.port={port}")
    if not open_browser:
        arguments.append("--server.headless=true")
    cli.main(arguments, prog_name="streamlit", standalone_mode=False)


def _is_loopback(host: str) -> bool:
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
