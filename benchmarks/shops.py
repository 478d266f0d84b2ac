"""Measures Shopwright beside PyJobShop on the public shop instances, in percent above the best known value."""

from benchmarks.comparison import chosen_names, comparing, option_parser
from benchmarks.instances import FAMILIES, instances

_QUICK = {"ta021", "ta051", "ta21", "ta41", "mk10", "18a", "ta10x10_1os", "481", "161", "181"}
"""These are the instances that `--quick` runs."""


def main() -> None:
    data = "instance files as FAMILY/NAME.txt; default: generate Taillard's"
    options = option_parser(__doc__, FAMILIES, data, peer=True).parse_args()
    with comparing(options) as comparison:
        for family in options.family:
            comparison.run_family(family, instances(family, options.data, chosen_names(options, _QUICK)))


if __name__ == "__main__":
    main()
