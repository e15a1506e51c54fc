"""The options of each job: what the command line, a settings file and a Python caller all give.

Nothing heavy is imported here, so that a command's `--help` is quick.
"""
