"""Failing a benchmark, with the names of the limits that it missed."""

import sys


def exit_if_missed(is_met_by_limit):
    if missed := [limit for limit, is_met in is_met_by_limit.items() if not is_met]:
        sys.exit(f"missed: {'; '.join(missed)}")
