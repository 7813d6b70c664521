"""The manual agrees with the code, and with itself."""

import block_reference
import pytest


@pytest.mark.parametrize("block", block_reference.blocks(), ids=lambda block: block.__name__)
def test_a_block_gives_its_rule_its_source_and_its_limits(block):
    assert all(part.strip() for part in block_reference.description(block))


def test_the_reference_of_blocks_is_fresh():
    assert block_reference.PAGE.read_text(encoding="utf-8") == block_reference.page(), "run make docs"
