"""What the tests with real containers share: a job, an algorithm, and ways to find containers."""

import tempfile
from pathlib import Path

from deploy.compose.janitor import project_filter
from tests.deploy.tools import (
    docker,
    eventually,
    run,
)

JOB = ("ring:5,weights=1..9", "--algorithm", "sssp")

NEIGHBOURS = """\
from sleepwalk import Node
from greeting import KIND


async def neighbours(node: Node):
    inbox = await node.exchange((KIND, node.id))
    return sorted(sender for _, sender in inbox.values())


async def broken(node: Node):
    await node.exchange((KIND, node.id))
    return 1 // (node.id - 1)
"""


def leftovers(project):
    listings = (("ps", "--all"), ("network", "ls"), ("volume", "ls"))
    made = [docker(*listing, "--quiet", project_filter(project)) for listing in listings]
    return "".join(made) or list(Path(tempfile.gettempdir()).glob(f"{project}-*"))


def container(project, service):
    label = f"--filter=label=com.docker.compose.service={service}"
    return docker("ps", "--all", "--quiet", project_filter(project), label)


def await_log(project, service, words):
    def said():
        found = container(project, service)
        return found and words in run("docker", "logs", found).stderr and found

    return eventually(said)
