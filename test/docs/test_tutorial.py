import re
import shlex
from pathlib import Path

import pytest

from support import ROOT, cli


@pytest.mark.parametrize("name", ["tutorial", "lost-gyros"])
def test_the_commands_run_as_printed(name):
    page = (ROOT / f"docs/{name}.md").read_text()
    Path("mine.yaml").write_text(re.search(r"```yaml\n(.*?)```", page, re.DOTALL)[1])
    assert len(Path("mine.yaml").read_text().splitlines()) < 30
    commands = [line for block in re.findall(r"```sh\n(.*?)```", page, re.DOTALL) for line in block.splitlines()]
    assert len(commands) >= 3
    for command in commands:
        result = cli(*shlex.split(command, comments=True)[1:])
        assert result.code == (1 if "# fails" in command else 0), command + result.out + result.err
