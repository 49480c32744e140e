# Functions that edit a text file in place, or wait for a condition. Every script that `Scratch::sh` runs can call them.
#
# All arguments are literal text, and may span several lines. The text to search for must occur
# exactly once in the file. Otherwise the script exits with status 99, which fails the test.

# Usage: replace OLD NEW FILE
replace() {
    local before after
    _split_around "$1" "$3"
    printf %s "$before$2$after" >"$3" || exit 99
}

# Usage: append_to_line TEXT SUFFIX FILE
# Appends SUFFIX to the line that contains TEXT.
append_to_line() {
    local before after
    _split_around "$1" "$3"
    local rest_of_line=${after%%$'\n'*}
    printf %s "$before$1$rest_of_line$2${after:${#rest_of_line}}" >"$3" || exit 99
}

# Usage: insert_after TEXT LINE FILE
# Inserts LINE below the line that contains TEXT.
insert_after() {
    append_to_line "$1" $'\n'"$2" "$3"
}

# Usage: prepend_line LINE FILE
# Inserts LINE at the top of FILE.
prepend_line() {
    local contents
    _read_text "$2"
    printf '%s\n%s' "$1" "$contents" >"$2" || exit 99
}

# Usage: _split_around TEXT FILE
# Sets the caller's `before` and `after` to the parts of FILE on either side of TEXT.
_split_around() {
    local contents
    _read_text "$2"
    before=${contents%%"$1"*}
    after=${contents:${#before}+${#1}}
    if [[ $contents != *"$1"* || $after == *"$1"* ]]; then
        echo "'$1' does not occur exactly once in $2" >&2
        exit 99
    fi
}

# Usage: _read_text FILE
# Sets the caller's `contents` to the text of FILE, including any trailing newlines.
_read_text() {
    contents=
    # `read` succeeds only if it finds its delimiter, which here is NUL.
    if IFS= read -r -d '' contents <"$1"; then
        echo "cannot edit $1, because it contains a NUL byte" >&2
        exit 99
    fi
}

# Usage: wait_until COMMAND...
# Repeats COMMAND until it succeeds. If it never does, the script exits with status 99.
wait_until() {
    for _ in $(seq 6000); do "$@" 2>/dev/null && return; sleep 0.01; done
    echo "never: $*" >&2
    exit 99
}

# Usage: is_asleep PID NAME
# Succeeds if the process has become the program NAME, and is waiting for something.
is_asleep() {
    grep -qF "($2) S " "/proc/$1/stat"
}
