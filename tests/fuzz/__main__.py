"""python -m tests.fuzz CORPUS [libFuzzer flags]: run the harness under atheris."""

import sys
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["talstream"]):
    import talstream.dialects.ibis
    import talstream.dialects.tal
    import talstream.dialects.tatl
    import talstream.markup.xml.tokenizer  # noqa: F401
    from tests.fuzz import harness, seeds

corpus = Path(sys.argv[1])
corpus.mkdir(parents=True, exist_ok=True)
for number, seed in enumerate(seeds.cases()):
    (corpus / f"seed-{number}").write_bytes(seed)

atheris.Setup(sys.argv, harness.run)
atheris.Fuzz()
