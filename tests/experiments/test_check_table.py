import re

import suu
from suu.chapters.catalogue import BOOK
from suu.claims.catalogue import MODULES
from suu.experiments.check_table import CHAPTERS, LinkedTable


def test_each_claim_is_stated_and_checked_in_its_chapter():
    assert sorted(CHAPTERS) == sorted(MODULES)
    for id, chapter in CHAPTERS.items():
        text = (BOOK / f"{chapter}.ipynb").read_text(encoding="utf-8")
        assert f"({id})=" in text
        assert re.search(rf'claims\.check\(\\"{id}\\".*\.require\(\)', text)


def test_a_row_links_to_the_chapter_and_the_source():
    verdict = suu.claims.check("lemma-2", instance=suu.Instance([[0.5]]))
    links = re.findall('href="(.*?)"', LinkedTable([verdict])._repr_html_())
    assert links == ["rounding.html#lemma-2", "_modules/suu/claims/rounding.html#lemma_2"]
