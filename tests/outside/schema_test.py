"""The JSON Schema, as another's validator reads it."""
import json
import os
import subprocess
import unittest
from pathlib import Path

import jsonschema
import yaml

PROGRAM = os.environ.get("LTE_RELAY", "build/lte-relay")


class Schema(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        schema = json.loads(subprocess.check_output([PROGRAM, "keys", "--schema"]))
        jsonschema.Draft7Validator.check_schema(schema)
        cls.validator = jsonschema.Draft7Validator(schema)

    def test_takes_every_example(self):
        examples = [*Path("config").glob("*.yaml"), *Path("tests/data").glob("*/config.yaml")]
        self.assertGreater(len(examples), 15)
        for path in examples:
            with self.subTest(path.name):
                # Through JSON, since an editor takes each key as text.
                self.validator.validate(json.loads(json.dumps(yaml.safe_load(path.read_text()))))

    def test_agrees_with_the_parser(self):
        for text, right in {
            "donor: {prb: 10 MHz, duplex: FDD, csi_rs: none, radio: {downlink_hz: 2680 MHz}}": True,
            "backhaul: {subframe_config_fdd: 01010101, rpdcch: {vrbs: 3}, category: unlimited}": True,
            "relays: [{access: {pci: 7}}, {}]": True,
            "sim: {donor_outages: [{at_s: 1, duration_s: 2}]}": True,
            "donor: {prb: 26}": False,
            "donor: {pic: 17}": False,
            "donor: {duplex: both}": False,
            "relays: [{access: {pci: 504}}]": False,
            "backhaul: {subframe_config_fdd: '0101'}": False,
        }.items():
            with self.subTest(text):
                self.assertEqual(self.validator.is_valid(yaml.safe_load(text)), right)
                parser = subprocess.run([PROGRAM, "plan", "/dev/stdin"], input=text.encode(), capture_output=True)
                self.assertEqual(parser.returncode == 0, right, parser.stderr)


if __name__ == "__main__":
    unittest.main()
