# Sourced by the other scripts: `prepare [GROUP...]` sets up .venv with the first Python that is new enough.
unset PYTHONDONTWRITEBYTECODE  # without bytecode in .venv, every start takes twice as long

prepare() {
    for python in "$root/.venv/bin/python" python3 python3.14 python3.13 python3.12 python3.11 python; do
        if "$python" -S -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            "$python" "$root/scripts/prepare.py" "$@"
            return
        fi
    done
    echo "coopsched needs Python 3.11 or later." >&2
    return 1
}
