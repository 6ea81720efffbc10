"""Follows the manual's pages in their order, in one folder. tests/cli/python.rs runs this.

A `toml` block is saved as job.toml and checked. `sh` and `python` blocks are run. A `text` block
is a line that the block before it must print. Under `<!-- not run: WHY -->`, only the options of
rbim's commands are checked.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
RBIM = Path(sys.argv[1])
BLOCK = re.compile(r"(<!-- not run: [^\n]+ -->\n)?```(\w*)\n(.*?)```", re.DOTALL)


def read(page):
    return page.read_text(encoding="utf-8")


def run(*command):
    ended = subprocess.run(command, capture_output=True, text=True, check=False)
    assert ended.returncode == 0, ended
    return ended.stdout


def shell(text):
    return run("bash", "-euo", "pipefail", "-c", text)


def python(text):
    Path("example.py").write_text(text, encoding="utf-8")
    printed = run(sys.executable, "example.py")
    assert "nan" not in printed, printed
    assert len(printed.splitlines()) >= text.count("print(") > 0, printed


def follow(page):
    printed, script = "", ""
    for not_run, language, text in BLOCK.findall(read(page)):
        if not_run:
            for command in re.findall(r"^rbim [^#\n]*", text, re.MULTILINE):
                shell(f"{command} --help")
        elif language == "toml":
            Path("job.toml").write_text(text, encoding="utf-8")
            shell("rbim submit job.toml --out unused --ntasks 1 --time 1h --dry-run")
        elif language == "sh":
            printed = shell(text)
        elif language == "text":
            assert text in printed, (page, text, printed)
        elif language == "python" and "__main__" in text:
            # sinter's workers import the script again, so it must stand alone.
            python(text)
        elif language == "python":
            script += text
        else:
            assert not language, f"{page} has a block of {language}, which nothing checks"
    if script:
        python(script)


def check_links(page):
    for link in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"\s]+)', read(page)):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), (page, link)
        if anchor:
            headings = re.findall(r"^#+ (.*)", BLOCK.sub("", read(target)), re.MULTILINE)
            anchors = [re.sub(r"[^\w\- ]", "", h.lower()).replace(" ", "-") for h in headings]
            assert anchor in anchors, (page, link)


readme = ROOT / "README.md"
contents = read(readme).partition("## Manual")[2]
pages = [ROOT / name for name in re.findall(r"\((docs/[\w-]+\.md)\)", contents)]
assert sorted(pages) == sorted(ROOT.glob("docs/*.md")), "the README must list every page once"
for page in [readme, ROOT / "CHANGELOG.md", *pages]:
    check_links(page)
# These two pages show a job that they run from jobs/.
for page, job in [(readme, "demo"), (ROOT / "docs/codes.md", "surface-code")]:
    assert read(ROOT / f"jobs/{job}.toml").endswith(BLOCK.findall(read(page))[0][2]), job

os.environ["PATH"] = os.pathsep.join(
    [str(RBIM.parent), str(Path(sys.executable).parent), os.environ["PATH"]]
)
for folder in ["jobs", "docs"]:
    Path(folder).symlink_to(ROOT / folder)
answers = run(ROOT / "scripts/demo.sh", "runs")
assert len(re.findall(r"= 0\.109\d*\(", answers)) == 2 and answers.count("\n") < 10, answers
for page in [readme, *pages]:
    follow(page)
