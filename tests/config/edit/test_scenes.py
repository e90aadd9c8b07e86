"""Scenes and [playback], edited through the API."""

import tomllib

import pytest

from pixelwire.config.load import load
from support.configs import config, strip


@pytest.fixture
def served(serve):
    scenes = [{"name": name, "colour": "red", "strips": ["s"]} for name in "abc"]
    return serve(config(strip(), scene=scenes, playback={"idle": "b", "select": {"universe": 9}}))


def levels(served):
    return {name: scene.level for name, scene in load(served.path).scenes.items()}


def test_scenes_keep_their_levels_when_others_are_removed_and_added(served):
    assert served.edit({"table": "scene", "name": "a", "remove": True}).status == 200
    assert levels(served) == {"b": 2, "c": 3}
    assert served.edit({"table": "scene", "set": {"name": "d", "colour": "blue"}}).status == 200
    assert levels(served) == {"b": 2, "c": 3, "d": 4}


def test_after_the_last_level_a_new_scene_takes_the_first_free_one(served):
    served.edit({"table": "scene", "name": "a", "set": {"level": 255}})
    assert served.edit({"table": "scene", "set": {"name": "d", "colour": "blue"}}).status == 200
    assert levels(served) == {"a": 255, "b": 2, "c": 3, "d": 1}


def test_new_names_are_followed_by_scenes_and_by_idle(served):
    reply = served.edit(
        {"table": "strip", "name": "s", "set": {"name": "roof"}},
        {"table": "scene", "name": "b", "set": {"name": "night"}},
    )
    assert reply.status == 200, reply.text
    saved = tomllib.loads(served.path.read_text())
    assert saved["playback"]["idle"] == "night"
    assert [scene["strips"] for scene in saved["scene"]] == [["roof"]] * 3


def test_the_folder_of_sequences_is_not_changed_from_the_network(served):
    before = served.path.read_text()
    reply = served.edit({"table": "playback", "set": {"folder": "elsewhere"}})
    assert [each["where"] for each in reply.json["problems"]] == [["playback", "folder"]]
    assert served.path.read_text() == before
