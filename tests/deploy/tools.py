"""The command line and Docker, as the tests of deployment use them."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager

SLEEPWALK = (sys.executable, "-m", "sleepwalk")


def run(*command, check=True, env=None, timeout=400, **options):
    done = subprocess.run(
        [*map(str, command)],
        capture_output=True,
        text=True,
        timeout=timeout,
        env={**os.environ, **(env or {})},
        **options,
    )
    assert not check or done.returncode == 0, f"{command}\n{done.stdout}\n{done.stderr}"
    return done


def docker(*arguments, **options):
    return run("docker", *arguments, **options).stdout.strip()


def sleepwalk(*arguments, **options):
    return run(*SLEEPWALK, *arguments, **options)


def simulated(*job):
    return json.loads(sleepwalk("run", *job, "--on", "sim", "--json", "--store", "sim").stdout)


def pace(job, seconds):
    """The --slot at which `job` takes that long."""
    return ["--slot", f"{max(1, round(1000 * seconds / simulated(*job)['rounds']))}ms"]


def assert_verified(printed, job):
    result, expected = json.loads(printed), simulated(*job)
    assert result["verified"] is True
    assert (result["digest"], result["distances"]) == (expected["digest"], expected["distances"])
    return result


def eventually(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.2)
    return found


@contextmanager
def in_background(log, *arguments, env=None):
    """A `sleepwalk` command whose notices go to the file `log`."""
    with log.open("w") as notices:
        process = subprocess.Popen(
            [*SLEEPWALK, *map(str, arguments)],
            stdout=subprocess.PIPE,
            stderr=notices,
            text=True,
            env={**os.environ, **(env or {})},
        )
    try:
        yield process
    finally:
        process.terminate()
        process.wait(120)
        process.stdout.close()


@contextmanager
def cut_off(container, tool_image):
    """Silently drop all of a container's packets, in its own network namespace."""

    def nft(rules):
        inside = ["--network", f"container:{container}", "--cap-add", "NET_ADMIN"]
        return run("docker", "run", "--rm", *inside, tool_image, "nft", rules, check=False)

    chains = (
        f"chain {hook} {{ type filter hook {hook} priority 0; policy drop; }};"
        for hook in ("input", "output")
    )
    cut = nft(f"table inet cut {{ {' '.join(chains)} }}")
    assert cut.returncode == 0, cut.stderr
    try:
        yield
    finally:
        nft("delete table inet cut")  # the container may be gone by now
