"""States whose precincts are census block groups, and so need no list of each block's precinct."""

from localfair.model import State

DIGITS = 12
"""A block group's id is this many of the first digits of its blocks' ids."""
BLOCKS_A_GROUP = 1000


def uses_block_groups(state: State) -> bool:
    return all(len(precinct) == DIGITS and precinct.isdecimal() for precinct in state.ids)
