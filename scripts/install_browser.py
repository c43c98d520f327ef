"""Makes sure that the tests have a Chromium: the system's, or else Playwright's own."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

# The same engine without the browser's own windows. The tests cost a third less with it.
SHELL = "chromium-headless-shell"


def find_chromium(*preferred: str) -> str | None:
    names = [os.environ.get("FVA_CHROMIUM", ""), *preferred, "chromium", "google-chrome", SHELL]
    if found := next(filter(None, map(shutil.which, filter(None, names))), None):
        return found
    with sync_playwright() as playwright:
        bundled = playwright.chromium.executable_path
    return bundled if Path(bundled).exists() else None


def main() -> None:
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    if not find_chromium() and is_root and shutil.which("apt-get"):
        subprocess.run(["apt-get", "update", "-qq"], check=False)
        for package in ("chromium", SHELL):
            install = ["apt-get", "install", "-qq", "--yes", "--no-install-recommends", package]
            subprocess.run(install, check=False)
    if not find_chromium():
        subprocess.run([sys.executable, "-m", "playwright", "install", "chromium"], check=False)
    if not find_chromium():
        sys.exit("Chromium could not be installed. Install it, or set FVA_CHROMIUM to its path.")


if __name__ == "__main__":
    main()
