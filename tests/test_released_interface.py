"""A program written against a release keeps working: no flag, choice, Python name or argument is lost."""

import copy
import json

from scripts.released_interface import interface

import pytest

from tests.conftest import ROOT

RELEASES = sorted((ROOT / "tests/released").glob("*.json"))


def losses(old, new):
    for command, flags in old["commands"].items():
        now = new["commands"].get(command, {})
        for flag, choices in flags.items():
            if flag not in now or (now[flag] and not set(choices or ["any value"]) <= set(now[flag])):
                yield f"{command} {flag}"
    for name, was in old["python"].items():
        if (now := new["python"].get(name)) is None:
            yield name
        elif was:
            if now["positional"][: len(was["positional"])] != was["positional"]:
                yield f"{name}: the order of its arguments"
            yield from (f"{name}({key}=)" for key in was["keyword"] if key not in now["keyword"] + now["positional"])
            yield from (f"{name} needs {key}" for key in now["required"] if key not in was["required"])
            yield from (f"{name}.{key}" for key in was.get("members", ()) if key not in now["members"])


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_nothing_released_is_lost(release):
    assert list(losses(json.loads(release.read_text()), interface())) == []


def test_nothing_is_lost_from_the_independent_lists(reference):
    lists = sorted((reference.parent / "released").glob("*.json"))
    assert lists
    for path in lists:
        assert list(losses(json.loads(path.read_text()), interface())) == []


def test_each_kind_of_loss_is_seen():
    old = json.loads(RELEASES[0].read_text())
    new = copy.deepcopy(old)
    del new["commands"]["texinfer batch"]["--force"]
    new["commands"]["texinfer simulate scatterers"]["--curve"].remove("raster")
    del new["python"]["texinfer.io.write"]
    new["python"]["texinfer.io.read"]["positional"].reverse()
    new["python"]["texinfer.points.envelope"]["keyword"].remove("nsim")
    new["python"]["texinfer.points.envelope"]["required"].append("level")
    new["python"]["texinfer.data.Image"]["members"].remove("spacing")
    assert len(list(losses(old, new))) == 7
