"""The machine that runs programs. It knows no dialect."""
