"""The command line and Docker, as the tests of deployment use them."""

import json
import os
import subprocess
import sys
import tempfile
import time
import zlib
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from deploy.base_image import build_base_image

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


@contextmanager
def one_worker_at_a_time(task):
    import fcntl

    with open(Path(tempfile.gettempdir(), f"{task}.{os.getuid()}.lock"), "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


@contextmanager
def debian_image(packages):
    """The first worker builds it. Each has a tag of its own, so the last to finish removes it."""
    repository = f"sleepwalk-test-{zlib.crc32(str(packages).encode()):08x}"
    tag = f"{repository}:{os.urandom(4).hex()}"
    with one_worker_at_a_time(repository):
        if built := docker("images", "--quiet", repository).split():
            docker("tag", built[0], tag)
        else:
            build_base_image(tag, packages=packages)
    try:
        yield tag
    finally:
        built_on_it = docker("images", "--quiet", f"--filter=label=sleepwalk.base={tag}").split()
        docker("rmi", *built_on_it, tag)


def sleepwalk(*arguments, **options):
    return run(*SLEEPWALK, *arguments, **options)


def simulated(*job):
    """An algorithm's file may differ from test to test, so only other jobs are remembered."""
    return _simulated.__wrapped__(*job) if ".py:" in str(job) else _simulated(*job)


@cache
def _simulated(*job):
    return json.loads(sleepwalk("run", *job, "--on", "sim", "--json", "--store", "sim").stdout)


def pace(job, seconds):
    """The --slot at which `job` takes that long."""
    return ["--slot", f"{max(1, round(1000 * seconds / simulated(*job)['rounds']))}ms"]


def assert_verified(printed, job):
    result, expected = json.loads(printed), simulated(*job)
    assert result["verified"] is True
    assert (result["digest"], result["distances"]) == (expected["digest"], expected["distances"])
    return result


def install_editable(site, name, version, entry_points, requires=()):
    """Make the code in `site` an installed distribution wherever `site` is on the path."""
    points = (
        f"[{group}]\n" + "".join(f"{key} = {value}\n" for key, value in named.items())
        for group, named in entry_points.items()
    )
    files = {
        "METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n"
        + "".join(f"Requires-Dist: {each}\n" for each in requires),
        "WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        "entry_points.txt": "".join(points),
        "direct_url.json": '{"dir_info": {"editable": true}}',
    }
    info = site / f"{name}-{version}.dist-info"
    files["RECORD"] = "".join(f"{info.name}/{file},,\n" for file in files)
    info.mkdir(parents=True)
    for file, text in files.items():
        (info / file).write_text(text)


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
