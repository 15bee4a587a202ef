"""talstream's benchmarks. `python -m bench --help` says how to run them.

Every comparison first checks that the outputs agree, then times the engines in turn, round after
round, and keeps each one's best. A wrong output fails the run; a missed target is only reported.

To steer a change, race a few everyday pages, or one language against its rivals:

    python -m bench everyday -k "query or style"
    python -m bench everyday --languages ibis,tatl

`calls` takes the same filters, and counts talstream's interpreted calls for each row.

    pages/      the templates, in each syntax          workloads, everyday, application   their data
    engines     how each engine is called              agreement   when outputs are the same
    timing      the interleaved race                   leads       who is compared with whom
    sections/   one pytest module for each section     children    work in a fresh process
    report      tables and targets, as Markdown        probes/     what those processes run
    chart       the README's picture                   messages    the translations
"""
