from collections import Counter

from support import ROOT


def test_no_folder_of_the_source_has_over_15_files():
    files = [path for top in ("core", "sweep") for path in (ROOT / top).rglob("*.py")]
    [(folder, count)] = Counter(path.parent for path in files).most_common(1)
    assert count <= 15, folder
