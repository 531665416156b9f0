#!/bin/sh
# Runs one test for `make check`.
#
# TEST_SKIPS names a file of tests that cannot run here: a line with a reason, then an indented line
# for each test. That is a pattern for its path, or for PATH:CLASS.METHOD, which harness.py applies.
#
# With TEST_NO_SKIPS set, a test fails if it skips anything: by status 77, in cmocka or in unittest.

skipped=
for test; do :; done
test=tests/${test##*tests/}
while IFS= read -r line; do
    # shellcheck disable=SC2254 # a pattern
    case $line in
    ' '*) case $test in ${line##* }) skipped=$reason ;; esac ;;
    *) reason=$line ;;
    esac
done <"${TEST_SKIPS:-/dev/null}"
if [ -n "$skipped" ]; then
    echo "SKIPPED $test: $skipped"
    set -- sh -c 'exit 77'
fi
[ -n "${TEST_NO_SKIPS-}" ] || exec "$@"

scratch=$(mktemp -d) || exit 99
trap 'rm -r "$scratch"' EXIT
{
    "$@" 2>&1
    echo $? >"$scratch/status"
} | tee "$scratch/output"
status=$(cat "$scratch/status")
if [ "$status" = 77 ] || grep -Eq '^\[  SKIPPED \]|^OK \(.*skipped=' "$scratch/output"; then
    echo 'FAILED: a test was skipped although TEST_NO_SKIPS is set'
    exit 1
fi
exit "$status"
