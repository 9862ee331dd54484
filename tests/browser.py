"""A headless Chromium, where one is installed."""

import os
import shutil

BROWSER = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)


def browser(folder):
    line = [BROWSER, "--headless", "--disable-gpu", "--disable-background-networking", "--disable-component-update"]
    line += ["--no-first-run", f"--user-data-dir={folder / 'profile'}", "--window-size=1100,900"]
    return line + ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
