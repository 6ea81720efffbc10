"""Runs the examples of docs/python.md as one script. tests/cli/python.rs runs this."""

import re
import subprocess
import sys
from pathlib import Path

page = (Path(__file__).parents[2] / "docs/python.md").read_text(encoding="utf-8")
examples = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
# sinter's workers import the script again, so the last example must stand alone.
for name, text in [("strips.py", "".join(examples[:-1])), ("in_sinter.py", examples[-1])]:
    Path(name).write_text(text, encoding="utf-8")
    ended = subprocess.run([sys.executable, name], capture_output=True, text=True, check=False)
    assert ended.returncode == 0 and "nan" not in ended.stdout, ended
    assert len(ended.stdout.splitlines()) >= text.count("print(") > 0, ended.stdout
