"""`microhub app`: the dashboard for one user, on this machine only."""

import argparse
import os
import socket
import sys
import threading
import time
import webbrowser

from core.cli.common import Subparsers
from core.model.errors import InputError
from core.util.paths import app_root

ADDRESS = "127.0.0.1"
USUAL_PORTS = range(8501, 8601)


def register(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser("app", help="open the dashboard", description="Serve the dashboard on localhost.")
    parser.add_argument(
        "--port", type=int, help=f"the port to serve on (default: the first free from {USUAL_PORTS[0]})"
    )
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from importlib.metadata import entry_points

    from core.config.environment import settings
    from core.hosting import startup

    os.environ["MICROHUB_MODE"] = os.environ.get("MICROHUB_MODE") or "single"
    port = _free_port(args.port)
    options = {
        "server.address": ADDRESS,
        "server.port": port,
        "server.headless": "true",
        "browser.gatherUsageStats": "false",
    }
    flags = [f"--{name}={value}" for name, value in options.items()]
    if settings().single_user:
        # Otherwise a website could point its own name at 127.0.0.1 and act as the user.
        flags += [f"--server.allowedHosts={host}" for host in (ADDRESS, "localhost")]
    streamlit = entry_points(group="console_scripts")["streamlit"].load()
    startup.start()
    if not args.no_browser and _has_screen():
        threading.Thread(target=_open_browser, args=(port,), daemon=True).start()
    # In this process, so that Ctrl+C and a kill reach the server on every platform. The theme lies beside the script.
    streamlit(["run", str(app_root() / "streamlit_app.py"), *flags], standalone_mode=False)
    return 0


def _free_port(wanted: int | None) -> int:
    if wanted is not None and not 0 < wanted < 2**16:
        raise InputError(f"--port: {wanted} does not fit; give a number from 1 to 65535.")
    for port in USUAL_PORTS if wanted is None else [wanted]:
        try:
            socket.create_server((ADDRESS, port)).close()
        except OSError:
            continue
        return port
    raise InputError(f"Port {port} is in use or not allowed. Choose another with --port.")


def _has_screen() -> bool:
    """Without one, `webbrowser` would start a text browser in this terminal."""
    return sys.platform in ("win32", "darwin") or bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def _open_browser(port: int) -> None:
    for _ in range(300):
        with socket.socket() as probe:
            if probe.connect_ex((ADDRESS, port)) == 0:
                webbrowser.open(f"http://{ADDRESS}:{port}")
                return
        time.sleep(0.1)
