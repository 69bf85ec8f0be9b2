import csv
import shutil

import numpy as np
import pytest

from marsad.data.messages import Refusal
from marsad.data.sources.contacts import PUBLISHED_BANDS, load_contacts
from tests.mirror import serving


def largest(matrix):
    return np.linalg.eigvals(matrix).real.max()


def test_eigenvalues_and_means_are_the_checked_ones_and_survive_regrouping(shared, home):
    rows = list(csv.DictReader((shared / "contacts/checks.csv").read_text().splitlines()))
    assert len(rows) == 8
    for row in rows:
        found = load_contacts(row["country"].replace("_", " "), str(shared / "contacts"))
        eigenvalue = float(row["largest_eigenvalue"])
        assert found.pyramid.sum() == int(row["population"])
        assert largest(sum(found.matrices.values())) == pytest.approx(eigenvalue, abs=0.002)
        for bands in (PUBLISHED_BANDS, (0, 5, 20, 65), (0, 18, 63, 80)):
            sizes, matrices = found.sizes(bands), found.regrouped(bands)
            for setting, matrix in matrices.items():
                totals, column = sizes[:, None] * matrix, setting.replace("other", "community")
                assert totals == pytest.approx(totals.T)
                mean = totals.sum() / sizes.sum()
                assert mean == pytest.approx(float(row[f"contacts_{column}"]), abs=0.002)
            # Balancing moves it, and wide bands hide the most active ages.
            assert largest(sum(matrices.values())) == pytest.approx(eigenvalue, rel=0.16)


def test_a_download_is_kept_and_a_bad_one_leaves_it(shared, home, tmp_path):
    mirror = shutil.copytree(
        shared / "contacts", tmp_path / "contacts", copy_function=shutil.copyfile
    )
    with pytest.raises(Refusal, match="MARSAD_OFFLINE"):
        load_contacts("Qatar")
    with serving(tmp_path) as server:
        people = load_contacts("قطر", server.url).pyramid.sum()
        (mirror / "data/Qatar/demographic/age_distribution.csv").write_text("<html>Moved</html>")
        with pytest.raises(Refusal, match=r"age_distribution\.csv is not the table"):
            load_contacts("Qatar", server.url, refresh=True)
        with pytest.raises(Refusal, match="no contacts for Andorra"):
            load_contacts("Andorra", server.url)
    assert load_contacts("QAT").pyramid.sum() == people
