"""The first cases of bench/agreement.py: truth, simulate, verify and study must agree."""

import sys
import unittest

from commands import BUILD, ROOT, SANITIZED

sys.path.append(str(ROOT / "bench"))
from agreement import try_cases  # noqa: E402


class Agreement(unittest.TestCase):
    def test_generated_models_and_regimes(self):
        outcomes, faults = try_cases(range(4 if SANITIZED else 40), BUILD / "msmsim")
        self.assertEqual(faults, [], "\n\n".join(faults))
        # To refuse everything would be to agree too.
        for outcome in ("truth agrees, by integration", "verify passes", "study is unbiased"):
            self.assertGreaterEqual(outcomes[outcome], 0 if SANITIZED else 6, outcome)


if __name__ == "__main__":
    unittest.main()
