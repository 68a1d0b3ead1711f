"""What both services need: settings, store, tokens, audit log, uploads, jobs, HTTP and CLI."""
