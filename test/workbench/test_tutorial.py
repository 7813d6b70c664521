import re
import shlex
from pathlib import Path

from support import ROOT, cli


def test_the_tutorials_commands_run_as_printed():
    page = (ROOT / "docs/tutorial.md").read_text()
    Path("mine.yaml").write_text(re.search(r"```yaml\n(.*?)```", page, re.DOTALL)[1])
    commands = [line for block in re.findall(r"```sh\n(.*?)```", page, re.DOTALL) for line in block.splitlines()]
    assert len(commands) >= 3
    for command in commands:
        result = cli(*shlex.split(command, comments=True)[1:])
        assert result.code == (1 if "# fails" in command else 0), command + result.out + result.err
