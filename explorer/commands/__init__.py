"""The subcommands of `cs-explorer`. Each has `add_parser(subparsers)`, which sets `run(arguments) -> exit code`."""
