"""Chameleon's environment variables."""

import os

GIVEN = {name.upper(): value for name, value in os.environ.items()}
TRUE = ("1", "on", "t", "true", "y", "yes")

EAGER_PARSING = GIVEN.get("CHAMELEON_EAGER", "").lower() in TRUE
DEBUG_MODE = GIVEN.get("CHAMELEON_DEBUG", "").lower() in TRUE
AUTO_RELOAD = GIVEN.get("CHAMELEON_RELOAD", "").lower() in TRUE or DEBUG_MODE
# It is accepted, and nothing is put there.
CACHE_DIRECTORY = GIVEN.get("CHAMELEON_CACHE") and os.path.abspath(GIVEN["CHAMELEON_CACHE"])

del GIVEN
