"""What a record's history says: the command that made it, its warnings, and how two histories differ."""

import json
import re
from typing import Any

from texinfer.io.record.record import HISTORY, Record
from texinfer.io.record.summary import printable
from texinfer.io.record.tree import Tree


def steps(record: Record) -> list[Tree]:
    return list(record.groups.get(HISTORY, {}).values())


def command_lines(record: Record) -> list[str]:
    """The pipeline for a shell. A record keeps no path, so files are variables, and comments give their checksums."""
    comments, commands = _comments_and_commands(record)
    lines = [*(f"{command} |" for command in commands[:-1]), *(f"{command} -o again.h5" for command in commands[-1:])]
    return [printable(line) for line in (*dict.fromkeys(comments), *lines)]


def pipeline_of(record: Record) -> str:
    """The commands alone, on one line."""
    return " | ".join(_comments_and_commands(record)[1])


def _comments_and_commands(record: Record) -> tuple[list[str], list[str]]:
    comments, commands = [], []
    for place, step in enumerate(steps(record)):
        settings = json.loads(step["options"])
        words = ["texinfer", step["command"]]
        if not place and "input_sha256" in step:
            words.append('"$INPUT"')
            comments.append(f"# INPUT has the SHA-256 {step['input_sha256']}")
        if "arguments" not in step:  # release 0.1 kept only the values, under their names in the code
            values = ", ".join(f"{name}={value}" for name, value in settings.items() if value is not False)
            comments += [f"# {step['command']} had the options {values}; add them by hand"] if values else []
        words.append(step.get("arguments", ""))
        if step.get("seed") or ("seed" in step and step["command"].startswith("simulate")):
            words.append(f"--seed {step['seed']}")
        comments += [f"# {shell_variable(name)} has the SHA-256 {x[7:]}" for name, x in settings.items() if _is_file(x)]
        if made_by := step.get("sources_made_by"):
            comments.append(f"# SOURCES is an array of records, the last of them made by: {made_by}")
        commands.append(" ".join(filter(None, words)))
    return comments, commands


def shell_variable(option: str) -> str:
    """What stands for an option's file. Bash ignores assignments to GROUPS."""
    return "GROUP_TABLE" if option == "groups" else option.upper()


def warnings_of(record: Record) -> list[str]:
    """Each as "command: text". Release 0.1 did not tell warnings from notes, so all its remarks count."""
    return _remarks(record, warnings=True)


def notes_of(record: Record) -> list[str]:
    return _remarks(record, warnings=False)


def differences(first: Record, second: Record) -> list[str]:
    """What differs in how two records were made, apart from their files and seeds."""
    ours, theirs = steps(first), steps(second)
    if [step["command"] for step in ours] != [step["command"] for step in theirs]:
        return ["the steps"]
    found = []
    for one, other in zip(ours, theirs, strict=True):
        found += ["the version of texinfer"] if one["version"] != other["version"] else []
        a, b = json.loads(one["options"]), json.loads(other["options"])
        names = [name for name in a | b if a.get(name) != b.get(name) and not (_is_file(a.get(name)) and name in b)]
        found += [f"{one['command']}'s {name.replace('_', ' ')}" for name in names]
    return list(dict.fromkeys(found))


def _remarks(record: Record, warnings: bool) -> list[str]:
    commands: dict[str, dict[str, None]] = {}  # by remark, since several steps may make the same one
    for step in steps(record):
        remarks = step.get("remarks", "").splitlines()
        warned = step.get("warnings", "").splitlines() if "arguments" in step else remarks
        for text in remarks:
            if (text in warned) == warnings:
                commands.setdefault(text, {})[step["command"]] = None
    return [printable(f"{', '.join(names)}: {text}") for text, names in commands.items()]


def _is_file(value: Any) -> bool:
    return isinstance(value, str) and bool(re.fullmatch(r"sha256:[0-9a-f]{64}", value))
