"""JupyterLab on a local port, open in headless Chromium, with everything else out of reach."""

import os
import secrets
import shutil
import socket
import subprocess
import sys
from contextlib import contextmanager

import nbformat
from processes import wait_until

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


@contextmanager
def jupyterlab(folder):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    token, home = secrets.token_hex(16), folder / ".jupyter"
    options = [f"--port={port}", "--ip=127.0.0.1", "--no-browser", "--allow-root"]
    options += [f"--IdentityProvider.token={token}", "--LabApp.expose_app_in_browser=True"]
    options += ["--LabApp.news_url=None", "--LabApp.extension_manager=readonly"]
    options += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    own = {f"JUPYTER_{kind}_DIR": str(home / kind) for kind in ("CONFIG", "DATA", "RUNTIME")}
    command = [sys.executable, "-m", "jupyterlab", *options]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, cwd=folder, env=os.environ | own, **quiet) as server:

        def listens():
            with socket.socket() as client:
                return client.connect_ex(("127.0.0.1", port)) == 0

        try:
            wait_until(listens, server)
            yield f"http://127.0.0.1:{port}", token
        finally:
            server.terminate()


@contextmanager
def running_notebook(folder, *sources):
    """A page on which these cells have been set running, and the outside addresses it asked for."""
    from playwright.sync_api import sync_playwright

    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    cells = [nbformat.v4.new_code_cell(source) for source in sources]
    notebook = nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})
    nbformat.write(notebook, folder / "panel.ipynb")
    with jupyterlab(folder) as (address, token), sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        page, outside = browser.new_page(viewport={"width": 1400, "height": 1600}), []
        page.set_default_timeout(300_000)

        def refuse(route):
            outside.append(route.request.url)
            route.abort()

        page.route(lambda url: url.startswith("http") and not url.startswith(address), refuse)
        page.goto(f"{address}/lab/tree/panel.ipynb?token={token}")
        page.wait_for_function(
            """() => {
                const notebook = window.jupyterapp?.shell.currentWidget;
                const kernel = notebook?.sessionContext?.session?.kernel;
                return kernel?.connectionStatus === "connected" && kernel.status === "idle";
            }"""
        )
        page.evaluate("void window.jupyterapp.commands.execute('notebook:run-all-cells')")
        try:
            yield page, outside
        finally:
            browser.close()
