"""The report, as headless Chromium lays it out."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

HOSTILE = "</pre></title><script>document.title = 'broken'</script><img src=x> & \x1b[31m"
PROGRAM = f"""// {HOSTILE}
enum Mode {{ off, on }}
var n: int = 0
var mode: Mode = off
input up: bool
main {{ loop {{ if up {{ tell n := n + 1, mode := on }} }} }}
invariant positive: n >= 0 /* <b> */ and true
invariant small: n < 3
invariant rough: n < 400
"""
# It runs in a page beside the report, which allows no script.
PROBE = """<iframe src="report.html" width="1300" height="900"></iframe><pre id="out"></pre><script>
onload = () => {
  const page = frames[0].document, all = selector => [...page.querySelectorAll(selector)];
  const box = selector => page.querySelector(selector).getBoundingClientRect();
  out.textContent = JSON.stringify({
    title: page.title,
    foreign: all("script, img, b, link[rel=stylesheet], [src]").length,
    loaded: frames[0].performance.getEntriesByType("resource").length,
    verdicts: all(".verdicts .badge").map(each => each.textContent),
    waves: all("svg").map(svg => [...svg.querySelectorAll("g text")].map(each => each.textContent)),
    overflowing: all("svg g").filter(g => g.lastChild.getBBox().width > g.children[1].getBBox().width).length,
    concrete: page.querySelector(".concrete .code").textContent,
    abstract: page.querySelector(".abstract .code").textContent,
    boxes: [box(".concrete"), box(".abstract")],
    scrolls: page.documentElement.scrollWidth > page.documentElement.clientWidth,
  });
};
</script>"""


def probed(folder):
    browser = shutil.which("chromium")
    if browser is None:
        assert not os.environ.get("CI"), "CI needs chromium"
        pytest.skip("chromium is not on the PATH")
    (folder / "probe.html").write_text(PROBE)
    flags = ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-background-networking"]
    flags += ["disable-component-update", "disable-sync", f"user-data-dir={folder / 'profile'}"]
    flags += ["allow-file-access-from-files", "dump-dom", *["no-sandbox"] * (os.geteuid() == 0)]
    command = [browser, *(f"--{flag}" for flag in flags), (folder / "probe.html").as_uri()]
    page = subprocess.run(command, capture_output=True, text=True, timeout=300, check=True).stdout
    return json.loads(html.unescape(re.search(r'<pre id="out">(.*?)</pre>', page, re.DOTALL)[1]))


def test_the_page_shows_verdicts_waveforms_and_both_sources_as_text(sabs, tmp_path):
    (path := tmp_path / "<b>&m.sabs").write_text(PROGRAM)
    assert sabs("verify", path, "--report", tmp_path / "report.html").code == 1
    page = probed(tmp_path)
    assert page["title"] == f"sabs verify: {path}"
    assert (page["foreign"], page["loaded"], page["overflowing"], page["scrolls"]) == (0, 0, 0, False)
    assert page["verdicts"] == ["holds", "violated", "violated"]
    short, long = page["waves"]
    assert short[:6] == ["0", "1", "2", "3", "off", "on"]
    assert "400" in long and "200" not in long
    assert page["concrete"] == PROGRAM.replace("\x1b", "\ufffd") and "tracks" in page["abstract"]
    left, right = page["boxes"]
    assert left["top"] == right["top"] and left["right"] <= right["left"] and left["width"] > 500


def test_a_suite_has_its_errors_warnings_and_loops_on_one_page(sabs, tmp_path):
    (tmp_path / "a.sabs").write_text("main { <b> }")
    (tmp_path / "b.lus").write_text(
        "node f(i: int) returns (ok: bool); let ok = pre i < i; --%PROPERTY ok;\ntel"
    )
    (tmp_path / "c.sabs").write_text(
        "store constraints var x: int main { tell x > 1 } ltl f: eventually x > 2"
    )
    assert sabs("verify", tmp_path, tmp_path / "gone.lus", "--report", tmp_path / "r.html").code == 2
    page = (tmp_path / "r.html").read_text()
    assert page.count("<section") == 4 and page.count("<svg") == 2 and "<b>" not in page
    for words in (
        "2 violated, 2 error",
        "main { &lt;b&gt; }",
        "unguarded pre",
        "returns to instant",
        "(told)",
    ):
        assert words in page
    assert not re.search(r"https?:|url\(|@import", page)
