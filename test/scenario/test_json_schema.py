"""attctl schema, by an independent validator."""

import json

import jsonschema
import pytest

from attctl.scenario.shared_files import built_in_scenarios
from attctl.scenario.yaml_text import parse_yaml
from support import cli


@pytest.fixture(scope="module")
def validator():
    schema = json.loads(cli("schema").out)
    jsonschema.Draft202012Validator.check_schema(schema)
    return jsonschema.Draft202012Validator(schema)


def test_every_built_in_scenario_fits_as_written_and_in_full(validator):
    for name, path in built_in_scenarios().items():
        for text in (path.read_text(), cli("show", name).out):
            assert [error.json_path for error in validator.iter_errors(parse_yaml(text, name)[0])] == [], name


@pytest.mark.parametrize(
    "wrong",
    [
        {"duraton_s": 1},
        {"step_s": -1},
        {"sensors": {"earth": {"noise": 1}}},
        {"control": {"law": "pid"}},
        {"control": {"law": "b_dot", "target": "sun"}},
        {"control": {"modes": {"safe": {"law": "quaternion_feedback", "target": "moon"}}}},
    ],
)
def test_mistakes_do_not(validator, wrong):
    assert not validator.is_valid(wrong)
