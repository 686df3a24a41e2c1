"""One file a command of `volhouse run`. The command runs each `Study` that its file defines."""
