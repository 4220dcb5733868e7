"""Reproduces the papers' tables: python -m benchmarks.papers [--quick] [method ...]"""

import importlib

from benchmarks.papers.common import PAPER_METHODS, method_parser


def main() -> None:
    parser = method_parser(__doc__, PAPER_METHODS)
    arguments = parser.parse_args()
    for method in arguments.methods:
        module = importlib.import_module(f"benchmarks.papers.{method.replace('-', '_')}")
        module.run(arguments.quick)


if __name__ == "__main__":
    main()
