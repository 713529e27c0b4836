"""The ways in which a run goes wrong. Each message is fit to show to a user."""

from collections.abc import Mapping, Sequence


class UsageError(ValueError):
    """The request cannot be run as it stands: exit status 2."""


class RunFailed(RuntimeError):
    """The run started and did not finish: exit status 1."""


class NodeFault(RunFailed):
    """The algorithm on one node stopped the run."""

    def __init__(self, node: int, round: int, detail: str, name: str | None = None) -> None:
        super().__init__(node, round, detail, name)
        self.node = node
        self.round = round
        self.detail = detail
        self.name = name
        """Nodes know only numbers, so the engine fills this in."""

    def __str__(self) -> str:
        return f"node {self.name or self.node}, round {self.round}: {self.detail}"


class RuleBroken(NodeFault):
    """The algorithm did something that the model forbids."""


class AlgorithmCrashed(NodeFault):
    """The algorithm raised an exception. `detail` holds its own traceback."""


class NodeLost(RunFailed):
    """A node died, hung, was cut off or never registered."""

    def __init__(self, problem: str, logs: Mapping[str, Sequence[str]] | None = None) -> None:
        super().__init__(problem)
        self.problem = problem
        self.logs = {name: list(log) for name, log in (logs or {}).items()}
        """The last log lines of the nodes at fault, by name."""

    def __str__(self) -> str:
        lines = [self.problem]
        for name, log in self.logs.items():
            if log:
                lines += [f"Last log lines of node {name}:", *(f"  {line}" for line in log)]
        return "\n".join(lines)
