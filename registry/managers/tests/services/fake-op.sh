#!/bin/sh
# Stands in for `op read --no-newline REFERENCE`.
[ "$1 $2" = "read --no-newline" ] || exit 2
case "$3" in
*/"My login"/*) printf 'two\nlines\n'; exit 0 ;;
*/slow/*) exec sleep 60 ;;
*/missing/*) reason="\"missing\" isn't an item in the \"shop\" vault." ;;
*/twin/*) reason='More than one item matches "twin".' ;;
*/locked/*) reason='You are not currently signed in.' ;;
*/busy/*) reason='(429) Too Many Requests' ;;
*/offline/*) reason='dial tcp: no such host' ;;
esac
echo "[ERROR] could not read secret '$3': $reason canary-text" >&2
exit 1
