import os
import pty
import subprocess
import sys

SMALL = "simulate breast --preset voi1 --size 9 --seed 1"


def on_a_terminal(line, **variables):
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "texinfer", *line.split()]
    environment = {name: value for name, value in os.environ.items() if name != "NO_COLOR"} | variables
    code = subprocess.run(command, stdin=theirs, stdout=theirs, stderr=theirs, env=environment, timeout=120).returncode
    return code, os.read(ours, 1 << 16).decode()


def test_a_terminal_gets_a_summary_and_no_binary():
    code, text = on_a_terminal(SMALL)
    assert code == 0
    assert "glandular" in text
    assert "-o FILE" in text
    assert "\x1b[" in text
    assert "\x1b[" not in on_a_terminal(SMALL, NO_COLOR="1")[1]


def test_a_command_does_not_wait_on_a_terminal():
    code, text = on_a_terminal("pcf")
    assert (code, "no input" in text) == (2, True)


def test_an_empty_pipe_blames_the_step_before(shell):
    failed = shell("true | texinfer pcf", check=False)
    assert (failed.code, failed.out, failed.err.count("\n")) == (1, "", 1)
    assert "step before wrote nothing" in failed.err


def test_a_closed_pipe_is_no_error_message(shell):
    assert shell("texinfer simulate points --intensity 9 --size 30 -q | head -c 1 > first", check=False).err == ""


def test_quiet_and_debug(cli):
    assert cli(f"{SMALL} -q -o a.h5").err == cli(f"--quiet {SMALL} -o a.h5").err == ""
    assert "Traceback" not in cli.attempt("show absent.h5").err
    assert "Traceback" in cli.attempt("show absent.h5 --debug").err


def test_a_bad_output_is_refused_before_the_work(cli):
    cli.refuses("reconstruct absent.nii -o absent/a.h5", "folder does not exist")
    cli.refuses("reconstruct absent.nii -o a.xyz", "extension")


def test_help_needs_only_click(shell):
    imports = shell("for words in --help 'simulate --help'; do python -X importtime -m texinfer $words; done").err
    assert "click" in imports
    assert not any(f" {name}\n" in imports for name in ("numpy", "rich", "h5py", "numba"))


def test_the_shell_completes_commands_and_choices(shell):
    complete = "_TEXINFER_COMPLETE=bash_complete COMP_WORDS='texinfer {}' COMP_CWORD={} texinfer"
    assert "plain,fit-matern" in shell(complete.format("fit-ma", 1)).out
    assert "plain,voi11" in shell(complete.format("simulate breast --preset voi1", 4)).out
