"""The most resident memory that this process has had."""

import sys


def peak() -> int:
    """In bytes."""
    if sys.platform == "linux":
        # Here getrusage starts from the peak of the parent, which is far larger.
        with open("/proc/self/status", "rb") as status:
            return next(int(line.split()[1]) for line in status if line[:6] == b"VmHWM:") * 1024
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
