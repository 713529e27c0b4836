"""250 node processes, and the memory of a daemon and the coordinator as a run gets longer."""

import subprocess
import sys
import tempfile
from pathlib import Path
from socket import create_server

from benchmarks.runs import default_job
from benchmarks.sockets.workloads import workload
from coordinator import files
from coordinator.job import Job
from coordinator.options import RunOptions
from coordinator.simulator import simulate
from coordinator.verification import verify_routes
from deploy.launch_folder import coordinator_file, node_file, write_launch_folder
from deploy.local.network import run_processes
from topologies import generators

_WAKES = 5000
# A child's ru_maxrss starts from its parent's size, so each process reads its own peak.
_WITH_PEAK = """
import sys
from {}.main import main
status = main(sys.argv[1:])
print(next(line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM")))
sys.exit(status)
"""


def peak_megabytes(job: Job) -> tuple[float, float]:
    """The largest daemon's and the coordinator's peak resident size, each started by hand."""

    def start(package: str, *arguments: object, keep: tuple[int, ...] = ()) -> None:
        command = [sys.executable, "-c", _WITH_PEAK.format(package), *map(str, arguments)]
        process = subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, pass_fds=keep
        )
        processes.append(process)

    processes: list[subprocess.Popen[bytes]] = []
    servers = [create_server(("127.0.0.1", 0)) for _ in job.topology.names]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        addresses = [f"127.0.0.1:{server.getsockname()[1]}" for server in servers]
        write_launch_folder(folder, job.topology, addresses)
        files.write_job(folder / "job.json", job)
        try:
            for node, server in enumerate(servers):
                with server:
                    server.setblocking(False)
                    flags = ("--listen-fd", server.fileno(), "--allow-algorithm", job.algorithm)
                    start("node", node_file(folder, node), *flags, keep=(server.fileno(),))
            ending = ("--dismiss", "--out", folder / "outcome.json", "--deadline=60")
            start("coordinator", coordinator_file(folder), folder / "job.json", *ending)
            outputs = [process.communicate(timeout=600)[0] for process in reversed(processes)]
        finally:
            for process in processes:
                process.kill()
                process.wait()
        assert files.read_outcome(folder / "outcome.json").digest == simulate(job).digest
    coordinator, *daemons = (int(output.split()[-1]) * 1024 / 1e6 for output in outputs)
    return max(daemons), coordinator


def main() -> None:
    for algorithm in ("sweep", "sssp"):
        job = default_job(generators.field(250, weights=(1, 20)), algorithm)
        outcome = run_processes(job, RunOptions(deadline_s=60, register_s=60))
        wrong = verify_routes(job, "sssp", [result.output for result in outcome.results])
        verified = not wrong and outcome.digest == simulate(job).digest
        print(
            f"250 processes, {algorithm}: {'verified' if verified else 'WRONG'}, "
            f"{sum(outcome.ledger.awake()):,} wakes in {outcome.rounds_s:.1f} s "
            f"after a start of {outcome.startup_s:.1f} s",
            flush=True,
        )
    daemon, _ = peak_megabytes(default_job(generators.grid(4, 4, weights=(1, 20)), "sssp"))
    print(f"a daemon that runs sssp: {daemon:.1f} MB", flush=True)
    short, long = (
        peak_megabytes(workload("murmur", generators.ring(4), wakes))
        for wakes in (_WAKES, 10 * _WAKES)
    )
    for who, before, after in zip(("daemon", "coordinator"), short, long, strict=True):
        print(
            f"{who}: {before:.1f} MB at {_WAKES:,} wakes a node, {after:.1f} MB at ten times that: "
            f"{after / before:.2f}×"
        )


if __name__ == "__main__":
    main()
