from collections import Counter
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"
NO_SHARED = "../shared is not here"
FROM_SHARED = 340  # about so many tests are made from its files, so without it they do not exist


@pytest.fixture(scope="session")
def shared():
    """The folder of outside test material that may lie beside the checkout."""
    if not SHARED.is_dir():
        pytest.skip(NO_SHARED)
    return SHARED


def pytest_terminal_summary(terminalreporter):
    """One line, so that a run with fewer tests cannot pass for a full one."""
    skipped = terminalreporter.stats.get("skipped", ())
    reasons = Counter(report.longrepr[2].removeprefix("Skipped: ") for report in skipped)
    parts = [f"{count} ({' '.join(reason.split())})" for reason, count in reasons.most_common()]
    if parts:
        line = f"Skipped {len(skipped)} test{'s' * (len(skipped) > 1)}: {', '.join(parts)}."
        if NO_SHARED in reasons:
            line += f" About {FROM_SHARED} more are made from ../shared, and were not collected."
        terminalreporter.write_line(line)
