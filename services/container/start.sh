#!/bin/sh
# numba reads its cache only from a folder that it can write, and the root is read-only.
# So the image's compiled solver is copied to /tmp before the command runs.
if ! cp -R /opt/cache /tmp/ 2>/dev/null; then
    echo "Error: /tmp cannot be written. With --read-only, also pass --tmpfs /tmp." >&2
    exit 1
fi
exec "$@"
