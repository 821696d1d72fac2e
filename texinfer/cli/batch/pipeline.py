"""A pipeline of our commands with {column} placeholders. No shell ever sees it."""

import os
import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import click

_PLACEHOLDER = re.compile(r"\{([^{}]+)\}")
_SHELL_SYNTAX = re.compile(r"\d?[<>;&]+|\|\|+|>.*")


@dataclass(frozen=True)
class Word:
    """A command's name, an option's flag, or a value."""

    template: str
    is_path: bool = False

    @property
    def leading_column(self) -> str | None:
        """The column with which a path begins, so that it counts from the manifest's folder."""
        match = _PLACEHOLDER.match(self.template)
        return match[1] if match and self.is_path else None

    def filled(self, values: Mapping[str, str], paths: Mapping[str, Path]) -> str | Path:
        def value(match: re.Match[str]) -> str:
            return (
                str(paths[match[1]]) if self.is_path and not match.start() and match[1] in paths else values[match[1]]
            )

        text = _PLACEHOLDER.sub(value, self.template)
        # An absolute path cannot be taken for an option, whatever the manifest holds.
        return Path(os.path.abspath(text)) if self.is_path else text  # noqa: PTH100 (resolve would follow links)


@dataclass(frozen=True)
class Pipeline:
    steps: list[list[Word]]
    unseeded: list[int]  # the steps that would draw a fresh seed

    @property
    def columns(self) -> list[str]:
        found = (name for step in self.steps for word in step for name in _PLACEHOLDER.findall(word.template))
        return list(dict.fromkeys(found))

    @property
    def path_columns(self) -> set[str]:
        return {column for step in self.steps for word in step if (column := word.leading_column)}


def parse_pipeline(text: str, root: click.Context) -> Pipeline:
    """Check the commands and their flags now, rather than fail in every row."""
    lexer = shlex.shlex(text.replace("\\\n", " "), posix=True, punctuation_chars="|")
    lexer.whitespace_split, lexer.commenters = True, ""
    steps: list[list[str]] = [[]]
    try:
        for token in lexer:
            if _SHELL_SYNTAX.fullmatch(token):
                raise click.UsageError(f"the pipeline is not run by a shell, so it cannot hold {token}")
            if token == "|":
                steps.append([])
            elif steps[-1] or token != "texinfer":
                steps[-1].append(token)
    except ValueError as error:
        raise click.UsageError(f"the pipeline cannot be read: {str(error).lower()}") from error
    words = [list(_words(iter(tokens), root)) for tokens in steps]
    return Pipeline(words, [place for place, step in enumerate(words) if _draws_its_seed(step, root)])


def check_values(rows: Sequence[Sequence[Sequence[str | Path]]], root: click.Context) -> None:
    """Refuse a step whose options are wrong in all of these rows, each a list of steps, rather than fail in each."""
    for versions in zip(*rows, strict=True):
        errors = []
        for step in versions:
            tokens = map(str, step)
            names, command = _command(tokens, root)
            try:
                command.make_context(names[-1], list(tokens)).close()
                break
            except click.UsageError as error:
                errors.append(f"{' '.join(names)} in the pipeline: {error.format_message()}")
        else:
            raise click.UsageError(errors[0])


def _draws_its_seed(step: list[Word], root: click.Context) -> bool:
    texts = [word.template for word in step]
    command = _command(iter(texts), root)[1]
    return "--seed" not in texts and any(param.name == "seed" and callable(param.default) for param in command.params)


def _command(tokens: Iterator[str], root: click.Context) -> tuple[list[str], click.Command]:
    """Take the names of a command off the front of `tokens`."""
    names, command = [], root.command
    while isinstance(command, click.Group):
        name = next(tokens, "")
        found = command.get_command(root, name)
        if found is None or name == "batch":
            raise click.UsageError(f"'{name}' in the pipeline is not a command that batch can run")
        command = found
        names.append(name)
    return names, command


def _words(tokens: Iterator[str], root: click.Context) -> Iterator[Word]:
    names, command = _command(tokens, root)
    yield from map(Word, names)
    flags = {
        flag: param
        for param in command.params
        if isinstance(param, click.Option)
        for flag in param.opts + param.secondary_opts
    }
    for token in tokens:
        if token == "-" or not token.startswith("-"):
            yield Word(token, is_path=token != "-")  # every command's arguments are files
            continue
        flag, joined, value = token.partition("=")
        if flag not in flags:
            raise click.UsageError(f"{command.name} has no option {flag}")
        if flags[flag].name == "output":
            raise click.UsageError("leave -o out of the pipeline: batch names the outputs, by --out-dir and --suffix")
        if flags[flag].is_flag:
            yield Word(token)
        elif joined or (value := next(tokens, "")):
            yield Word(flag)
            yield Word(value, is_path=isinstance(flags[flag].type, click.Path))
        else:
            raise click.UsageError(f"{flag} in the pipeline needs a value")
