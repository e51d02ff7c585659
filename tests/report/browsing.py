"""What a reader sees of a page that is open in a browser."""

import html
import json
import math
import re
import time
from collections import deque

PHONE = {"viewport": {"width": 390, "height": 800}, "has_touch": True, "is_mobile": True}
LAST_DOWNLOADS = deque([-math.inf] * 9, maxlen=9)


def picture(page):
    return page.evaluate("new Promise((done) => requestAnimationFrame(() => done(map.toDataURL())))")


def cut_off(page):
    return float(page.get_attribute("[data-cut-off]", "data-cut-off"))


def address(page):
    """Playwright's own copy lags behind the page."""
    return page.evaluate("location.hash")


def closed_ids(page):
    return [int(link) for link in re.findall(r"\d+", re.search(r"closed=([^&]*)|$", address(page))[1] or "")]


def downloaded(page, selector):
    # Chromium drops a download that follows ten others within a second.
    time.sleep(max(0, LAST_DOWNLOADS[0] + 1.1 - time.monotonic()))
    with page.expect_download() as download:
        page.locator(selector).click()
    LAST_DOWNLOADS.append(time.monotonic())
    return download.value.path().read_text(encoding="utf-8")


def appearance(page):
    """All that a step sets."""
    each = "(all) => all.map((one) => one.value ?? one.innerText)"
    parts = ("#what-if", "#legend", "#layer", "[aria-current]", ".slider input", ".slider output")
    return address(page), *(page.eval_on_selector_all(part, each) for part in parts), hash(picture(page))


def travel(page, steps):
    page.evaluate(
        "(steps) => new Promise((done) => { addEventListener('popstate', () => done()); history.go(steps); })", steps
    )


def first_screen(found, tmp_path):
    """The findings and then the advice, each as its text and what it shows; and the amber line."""
    page = found.write(tmp_path / "report.html").read_text(encoding="utf-8")
    buttons = re.findall(r'<button class="headline" data-show="([^"]*)"[^>]*>(.*?)</button>', page)
    amber = re.search(r'<details class="doubts"><summary>(.*?)</summary>', page)
    plain = [(html.unescape(re.sub("<[^>]*>", "", text)), json.loads(html.unescape(show))) for show, text in buttons]
    return plain, amber and amber[1]
