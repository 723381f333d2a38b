"""A test of the form "if it answers, it is right" passes when nothing answers. This one does not."""

import functools
import inspect
import os
from collections import Counter

EXAMPLES = int(os.environ.get("SABS_EXAMPLES", "25"))


def demanding(seeds, **shares):
    """Calls the test with each seed. It returns the kinds of answer that it checked: one, several or None.

    Each keyword names a kind, and the least share of the seeds that must give it.
    """

    def decorate(check):
        @functools.wraps(check)
        def test(**fixtures):
            counts = Counter()
            for seed in seeds:
                try:
                    kinds = check(seed, **fixtures)
                except Exception as error:
                    error.add_note(f"with the seed {seed}")
                    raise
                counts.update({kinds} if isinstance(kinds, str) else set(kinds or ()))
            print(f"answers for {len(seeds)} seeds: {dict(counts)}")
            for kind, share in shares.items():
                assert counts[kind] >= max(1, share * len(seeds)), f"too few answers of the kind `{kind}`"

        test.__signature__ = inspect.Signature(list(inspect.signature(check).parameters.values())[1:])
        return test

    return decorate
