"""The report works in a real browser, offline."""

import json
import os
import re
import shutil
import subprocess
from urllib.parse import unquote
from xml.etree import ElementTree

# Moves the slider and the field, and records what the canvases then show.
PROBE = """<script>
const seen = [];
for (const [frame, field] of [[slider.max, 0], [0, 0], [0, 1]]) {
  slider.value = frame; fieldChoice.value = field;
  slider.dispatchEvent(new Event("input"));
  const canvas = document.querySelectorAll("#maps canvas")[1];
  const pixels = new Uint32Array(canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.buffer);
  seen.push({ panels: document.querySelectorAll("#maps canvas").length, colours: new Set(pixels).size,
              sum: pixels.reduce((a, b) => a + b, 0), caption: document.getElementById("caption").textContent });
}
document.body.dataset.seen = encodeURIComponent(JSON.stringify(seen));
</script>"""


def render(html, folder):
    browser = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
    assert browser, "install Chromium, or set CHROMIUM to its path"
    (folder / "page.html").write_text(html)
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", "--disable-sync", f"--user-data-dir={folder}/profile", "--dump-dom"]
    if os.geteuid() == 0:
        flags.append("--no-sandbox")
    page = (folder / "page.html").as_uri()
    return subprocess.run([browser, *flags, page], capture_output=True, text=True, check=True, timeout=120).stdout


def test_the_slider_and_the_field_redraw_three_maps(notch, tmp_path):
    html = (notch / "report.html").read_text()
    assert not re.search(r"(src|href)=|url\(|@import", html)
    seen = json.loads(unquote(re.search(r'data-seen="([^"]*)"', render(html + PROBE, tmp_path))[1]))
    assert [view["panels"] for view in seen] == [3, 3, 3] and all(view["colours"] > 20 for view in seen)
    assert len({view["sum"] for view in seen}) == 3
    assert seen[0]["caption"].startswith("step 12,") and seen[1]["caption"].startswith("step 1,")


def test_the_map_of_missing_data_is_painted(notch, tmp_path):
    page = render((notch / "report.html").read_text(), tmp_path)
    section = page[page.index('<div id="missing"') : page.index("<h2>Maps")]
    assert "<canvas" in section and "worst of all steps" in section


def test_users_text_stays_text(make, tmp_path):
    out = make("tensile", SET="title='</title><img src=x onerror=alert(1)> & </pre>'")
    page = render((out / "report.html").read_text(), tmp_path)
    assert "<img" not in page and "<h1>&lt;/title&gt;&lt;img" in page


def test_the_figures_are_saved_as_svg_with_units(notch):
    texts = {path.stem: "".join(ElementTree.parse(path).getroot().itertext()) for path in notch.glob("plots/*.svg")}
    assert "force [N]" in texts["force"] and "displacement [mm]" in texts["force"]
    assert "sigma_yy [MPa]" in texts["map-sigma_yy"] and {"distance", "error", "data-eps_yy"} <= texts.keys()
