"""The manual's nginx snippet, in front of a real server on loopback."""

import asyncio
import os
import re
import shutil
import subprocess
from contextlib import contextmanager

import pytest
from websockets.exceptions import InvalidStatus

from core.util.paths import app_root
from tests.pages import live
from tests.pages.light_client import light_client

SNIPPET = re.search(r"```nginx\n(.*?)```", (app_root() / "docs/hosting.md").read_text("utf-8"), re.DOTALL)[1]
PUBLIC_NAME = "microhub.example"


@contextmanager
def nginx(folder, location):
    if not (program := shutil.which("nginx", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("nginx is not installed")
    port = live.free_port()
    scratch = "".join(f"{name}_temp_path {folder}; " for name in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/pid; events {{}} "
        f"http {{ access_log off; {scratch} server {{ listen {live.LOOPBACK}:{port}; {location} }} }}"
    )
    with subprocess.Popen([program, "-e", "stderr", "-c", folder / "nginx.conf"]) as process:
        try:
            live.wait_for_port(process, port)
            yield port
        finally:
            process.kill()


async def title_through(port):
    """As a browser that knows the proxy by a public name. The connection itself goes to loopback."""
    url = f"http://{PUBLIC_NAME}:{port}"
    async with light_client(url, origin=url, host=live.LOOPBACK, port=port) as client:
        await client.open("runs")
        return client.title


def test_the_snippet_works_and_needs_its_host_line(server, tmp_path):
    snippet = SNIPPET.replace("http://127.0.0.1:8501", server.url)
    with nginx(tmp_path, snippet) as port:
        assert asyncio.run(title_through(port)) == "Saved runs"
    with nginx(tmp_path, re.sub(r".*header Host.*", "", snippet)) as port, pytest.raises(InvalidStatus, match="403"):
        asyncio.run(title_through(port))
