"""scripts/check-rooms on small trees with planted faults."""

import subprocess
import tempfile
import unittest
from pathlib import Path

TREE = {
    "CMakeLists.txt": "room(core IN src/core)\nroom(node IN src/node USES core)\nroom(app IN src/app\n  USES node)\n",
    "src/core/time.hpp": "struct Time {};\n",
    "src/node/relay.hpp": '#include "core/time.hpp"\nstruct Time;\n',
    "src/app/file.hpp": '#include "core/time.hpp"\nclass File final {};\nstd::function<void()> on_open;\n',
    **{f"tests/{room}/some_test.cpp": "" for room in ("core", "node", "app")},
}


def complaints(changes):
    with tempfile.TemporaryDirectory() as root:
        for name, text in {**TREE, **changes}.items():
            Path(root, name).parent.mkdir(parents=True, exist_ok=True)
            if text is not None:
                Path(root, name).write_text(text)
        run = subprocess.run(["scripts/check-rooms", root], capture_output=True, text=True, check=False)
    assert run.returncode == (1 if run.stderr else 0)
    return run.stderr


class CheckRooms(unittest.TestCase):
    def test_a_room_may_use_what_its_rooms_use(self):
        self.assertEqual(complaints({}), "")

    def test_each_way_up_is_found(self):
        for code, complaint in [('#include "app/file.hpp"', "includes app/"), ("class File;", "declares File"),
                                ("using Read = std::function<int()>;", "callback"), ("int (*read)();", "callback")]:
            self.assertIn(complaint, complaints({"src/node/relay.hpp": code + "\n"}))

    def test_naming_a_later_room_makes_no_cycle(self):
        rooms = TREE["CMakeLists.txt"].replace("USES core", "USES core app")
        self.assertIn("includes app/",
                      complaints({"CMakeLists.txt": rooms, "src/node/relay.hpp": '#include "app/file.hpp"\n'}))

    def test_a_folder_needs_a_room_and_tests(self):
        self.assertIn("in no room", complaints({"src/stray/a.cpp": ""}))
        self.assertIn("no tests in tests/node", complaints({"tests/node/some_test.cpp": None}))


if __name__ == "__main__":
    unittest.main()
