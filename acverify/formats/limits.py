"""How large an input may be."""

from acverify.errors import InputError

MOST_BYTES = 300 * 10**6  # of a file, and of a packed file once it is unpacked
MOST_NUMBERS = 40 * 10**6  # in a .mat file, a table or a sheet
MOST_NESTING = 50
MOST_PERIODS = 10_000
MOST_PROBLEMS = 200  # after so many faulty entries, the rest of a table is not looked at


def too_large(subject: str) -> InputError:
    return InputError(
        f"{subject} larger than {MOST_BYTES // 10**6} MB, the limit. Leave out what is not needed."
    )
