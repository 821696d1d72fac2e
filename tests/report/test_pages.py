"""The frame of a record's page, and the page for a cohort."""

import html
import re
from pathlib import Path

import numpy as np
import pytest

from texinfer import io
from texinfer.report.cohort import Cohort
from texinfer.report.references import REFERENCES, cited_in

MARKUP = "<b onclick=x>$a$"


def page_text(path):
    return Path(path).read_text()


def part(page, name):
    return html.unescape(re.sub(r"<[^>]+>", "", re.search(rf'<div id="{name}">(.*?)</div>', page, re.DOTALL)[1]))


def test_a_page_opens_with_the_data_the_answer_and_every_warning(cli, samples):
    said = cli(f"pcf {samples}/clusters.csv | fit-matern --bootstrap 0 -o fit.h5").err
    cli("report fit.h5 -o page.html")
    page, record = page_text("page.html"), io.read("fit.h5")
    summary = part(page, "summary")
    assert f"{len(record.points):,} points" in summary
    assert f"{record.tree('matern')['radius']:.3g}" in summary
    assert ("warning:" in said) == ('id="warnings"' in page) == ("No step gave a warning" not in summary)
    assert page.index('id="summary"') < page.index("<img") < page.index("Methods, to adapt") < page.index("All numbers")
    assert "Guan Y (2006)" in page
    assert "Cox DR" not in page


def test_a_warning_stands_before_the_first_picture(cli):
    cli("simulate fibers --kind lines --count 30 --seed 1 | fiber-k --nsim 0 -o k.h5 --sigma 30")
    record = io.read("k.h5")
    step = record.tree("history/002")
    step["remarks"] = step["warnings"] = f"a doubt about {MARKUP}"
    io.write(record, "warned.h5")
    cli("report warned.h5 -o page.html")
    page = page_text("page.html")
    assert f"fiber-k: a doubt about {MARKUP}" in part(page, "warnings")
    assert page.index('id="warnings"') < page.index("<img")
    assert "<b onclick" not in page


def test_every_work_that_a_methods_sentence_cites_is_in_the_list():
    source = (Path(io.__file__).parents[1] / "report/methods.py").read_text()
    joined = re.sub(r'"\s*\n\s*f?"', "", source)
    cited = re.findall(r"[A-Z]\w+(?: et al\.| and [A-Z]\w+)? (?:19|20)\d\d", joined)
    assert cited
    assert set(cited) <= set(REFERENCES)
    assert cited_in("as in (Ripley 1977)") == [REFERENCES["Ripley 1977"]]


@pytest.fixture
def cohort(cli):
    """Eight patterns; the last is ten times as dense."""
    names = [*(f"p{n}" for n in range(7)), MARKUP]
    for seed, name in enumerate(names):
        intensity = 1 if name == MARKUP else 0.1
        cli(f"simulate points --intensity {intensity} --size 12 --seed {seed} | pcf --steps 16 -o '{name}.h5'")
    return names


def test_a_cohort_page_names_outliers_and_plots_groups_and_pairs(cli, cohort):
    Path("groups.csv").write_text("id,arm\n" + "".join(f"{x},{'ab'[n % 2]}<i>\n" for n, x in enumerate(cohort)))
    Path("pairs.csv").write_text("patient,left,right\n1,p0,p1\n2,p2,p3\n3,p4,p5\n4,p6,lost\n")
    files = " ".join(f"'{name}.h5'" for name in cohort)
    said = cli(f"report {files} --groups groups.csv --column arm --pairs pairs.csv -o page.html").err
    page = page_text("page.html")
    assert "1 of 4 pairs lack a record" in said
    assert "8 records" in part(page, "summary")
    assert "a<i> (4), b<i> (4)" in part(page, "summary")
    assert f"<li>{html.escape(MARKUP)}: " in page
    assert "<b onclick" not in page and "<i>" not in page
    assert {"pcf-histograms", "pcf-curves", "pcf-groups", "pcf-pairs"} <= set(re.findall(r'section id="(.*?)"', page))


def test_outliers_are_far_from_the_median_in_robust_units():
    values = [*np.linspace(-1, 1, 9), 3.4, 4.5, -4.5, -3.4]  # the median absolute deviation is 0.75
    cohort = Cohort(scalars={name: dict(zip("abcdefghijklm", values, strict=True)) for name in ("x.y", "x.p_value")})
    assert cohort.outliers("x.y") == ["k", "l"]
    assert cohort.outliers("x.p_value") == []


def test_cohort_options_need_a_cohort_and_its_ids(cli, cohort):
    Path("groups.csv").write_text("id,group\np0,a\n")
    cli.refuses("report p0.h5 --groups groups.csv -o page.html", "several records", code=2)
    cli.refuses("report p0.h5 p1.h5 --groups groups.csv -o page.html", "no row has the id p1")
    cli.refuses("report p0.h5 p1.h5 --pairs groups.csv -o page.html", "two named columns")
    assert not Path("page.html").exists()
