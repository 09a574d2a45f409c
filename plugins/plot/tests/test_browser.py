"""The pages open in headless Chromium, offline, with the shapes drawn and no error."""

import io
import shutil
from contextlib import contextmanager

import numpy as np
import pytest

import lazysets as ls

LABELS = ["<b>bold</b> &amp; $x$ %{x}", '</script><img src="x" onerror="console.error(1)">']
FLAGS = [
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--enable-unsafe-swiftshader",  # WebGL without a graphics card
]


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        pytest.skip("needs Chromium on PATH")
    api = pytest.importorskip("playwright.sync_api", reason="needs playwright")
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=FLAGS)
        yield browser
        browser.close()


@contextmanager
def opened(browser, fig, folder):
    path, faults = folder / "figure.html", []
    fig.write_html(path, div_id="figure")
    with browser.new_context(offline=True, viewport={"width": 900, "height": 500}) as context:
        page = context.new_page()
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("requestfailed", lambda request: faults.append(request.url))
        page.goto(path.as_uri())
        page.wait_for_selector(".legendtext")
        yield page
    assert faults == []


def red_and_blue_pixels(page):
    image = pytest.importorskip("PIL.Image").open(io.BytesIO(page.screenshot()))
    red, _, blue = np.asarray(image.convert("RGB"), dtype=int).reshape(-1, 3).T
    return (red > blue + 50).sum(), (blue > red + 50).sum()


def test_a_plot_in_the_plane(browser, tmp_path):
    sets = [ls.Ball2([0, 0], 1), ls.HalfSpace([-1, 0], -1.2), ls.EmptySet(2)]
    fig = ls.plot(
        sets,
        labels=[*LABELS, "empty"],
        colors=["red", "blue", None],
        hover=LABELS[1],
        title=LABELS[0],
        axis_titles=LABELS,
    )
    with opened(browser, fig, tmp_path) as page:
        assert page.locator(".legendtext").all_text_contents() == [*LABELS, "empty"]
        assert page.locator(".gtitle, .ytitle").all_text_contents() == LABELS
        fills = page.locator(".scatterlayer path.js-fill")
        assert fills.count() == 2
        disc = fills.last.bounding_box()
        assert disc["width"] == pytest.approx(disc["height"], rel=0.01)
        assert min(red_and_blue_pixels(page)) > 5000
        page.mouse.move(disc["x"] + disc["width"] / 2, disc["y"] + disc["height"] / 2)
        assert page.wait_for_selector(".hovertext").text_content() == "".join(LABELS)


def test_a_plot_in_space(browser, tmp_path):
    center, size = np.array([100, -100, 0]), 1e-6  # beyond the digits of WebGL
    sets = [ls.Ball2(center, size), ls.BallInf(center + 2 * size, size), ls.EmptySet(3)]
    fig = ls.plot3d(sets, labels=[*LABELS, "empty"], colors=["red", "blue", None])
    with opened(browser, fig, tmp_path) as page:
        assert page.locator(".legendtext").all_text_contents() == [*LABELS, "empty"]
        assert min(red_and_blue_pixels(page)) > 2000
    assert fig.layout.scene.yaxis.title.text == "x[1] + 100"
