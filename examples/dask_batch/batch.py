"""Render a statement for each account on a Dask cluster.

The template is pickled and sent to each worker once. Its environment is made from a mapping, so the
layout travels with it and the workers need no copy of the templates' folder. They do need to be
able to write to the output folder.
"""

import argparse
from pathlib import Path

from distributed import Client

from talstream import Environment

LOCAL_CLUSTER = {
    "n_workers": 2,
    "threads_per_worker": 1,
    "host": "127.0.0.1",
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
}


def accounts(count):
    for number in range(1, count + 1):
        yield {"number": number, "amounts": [number * entry % 200 - 80 for entry in range(1, 31)]}


def write_statement(account, template, folder):
    """Runs on a worker. The document goes straight to its file, chunk by chunk."""
    path = folder / f"statement-{account['number']}.html"
    with path.open("wb") as file:
        file.writelines(template.stream_bytes(account=account))
    return path.stat().st_size


def render_batch(client, count, folder):
    files = Path(__file__).with_name("templates").iterdir()
    environment = Environment({file.name: file.read_bytes() for file in files})
    [template] = client.scatter([environment.get_template("statement.pt")], broadcast=True)
    folder.mkdir(parents=True, exist_ok=True)
    jobs = client.map(write_statement, list(accounts(count)), template=template, folder=folder)
    return client.gather(jobs)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path, help="where the statements go")
    parser.add_argument("--count", type=int, default=200, help="how many accounts")
    parser.add_argument("--scheduler", help="its address; the default is a local cluster")
    arguments = parser.parse_args()
    with Client(arguments.scheduler) if arguments.scheduler else Client(**LOCAL_CLUSTER) as client:
        sizes = render_batch(client, arguments.count, arguments.folder.resolve())
    print(f"{len(sizes)} statements, {sum(sizes):,} bytes, in {arguments.folder}")


if __name__ == "__main__":
    main()
