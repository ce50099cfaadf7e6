"""The `rtscope` command: its flags, and what each subcommand does."""
