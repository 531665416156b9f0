#!/bin/sh
# Runs one test for `make check`. With TEST_NO_SKIPS set, a test fails if it skips anything: by exit
# status 77, in cmocka or in unittest.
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
