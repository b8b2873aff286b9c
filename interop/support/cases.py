"""Turns scenarios into unittest cases."""

import os
import unittest
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor

Variants = Mapping[str, Callable[[], None]]


@unittest.skipIf(os.geteuid() != 0, "creating network namespaces needs root")
class NetworkCase(unittest.TestCase):
    @classmethod
    def add(cls, name: str, variants: Variants) -> None:
        """Adds test_NAME. Its variants run side by side, since they mostly wait for timers."""

        def test(self: NetworkCase) -> None:
            with ThreadPoolExecutor(len(variants)) as pool:
                results = {label: pool.submit(variant) for label, variant in variants.items()}
            for label, result in results.items():
                with self.subTest(label):
                    result.result()

        setattr(cls, f"test_{name}", test)


def expect_equal(actual: object, expected: object) -> None:
    if actual != expected:
        raise AssertionError(f"got {actual!r:.600}, not {expected!r:.600}")
