"""The check of layers, on small trees that break each rule."""

import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

SCRIPT = Path(__file__).parents[2] / "scripts/check_layers.py"
SOUND = {
    "host/CMakeLists.txt": "msmsim_layer(base)\nmsmsim_layer(fit/data COLD)\nmsmsim_layer(api)\n",
    "kernels/cpu/engine.hpp": "#include <vector>\n",
    "host/base/range.hpp": '#include <msmsim/requests.hpp>\n#include "kernels/cpu/engine.hpp"\n',
    "host/fit/data/panel.hpp": '#include "host/base/range.hpp"\n',
    **{f"tests/{layer}/a_test.cpp": "" for layer in ["kernels", "base", "fit", "api"]},
}


def check(more):
    with tempfile.TemporaryDirectory() as root:
        for name, text in {**SOUND, **more}.items():
            Path(root, name).parent.mkdir(parents=True, exist_ok=True)
            Path(root, name).write_text(text)
        return subprocess.run([sys.executable, SCRIPT, root], capture_output=True, text=True)


class Layers(unittest.TestCase):
    def test_a_sound_tree_passes(self):
        self.assertEqual(check({}).returncode, 0)

    def test_each_fault_is_named(self):
        cases = [
            ({"host/base/a.cpp": '#include "host/fit/data/panel.hpp"'}, "or a lower one"),
            ({"host/base/a.cpp": "#include <host/fit/data/panel.hpp>"}, "or a lower one"),
            ({"host/base/a.cpp": "#include <msmsim/msmsim.hpp>"}, "or a lower one"),
            ({"kernels/a.cpp": '#include "host/base/range.hpp"'}, "or a lower one"),
            ({"host/base/a.cpp": '#include "../fit/data/panel.hpp"'}, "path from the root"),
            ({"host/base/a.cpp": "#include <unistd.h>"}, "only host/platform may"),
            ({"host/CMakeLists.txt": "msmsim_layer(io/text)"}, "put them in tests/io"),
            ({"host/loose.cpp": ""}, "is in no layer"),
            ({"host/fit/loose.cpp": ""}, "is in no layer"),
            ({f"host/api/{i}.cpp": "" for i in range(31)}, "more than 30 files"),
            ({f"host/api/{i}.cpp": "r.is<HazardRate>()" for i in range(9)}, "which kind of risk"),
        ]
        for more, message in cases:
            with self.subTest(more=next(iter(more.items()))):
                result = check(more)
                self.assertEqual(result.returncode, 1)
                self.assertIn(message, result.stderr)


if __name__ == "__main__":
    unittest.main()
