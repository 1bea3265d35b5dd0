"""Every chart and the report: valid, offline, bounded in size, and safe with awkward names."""

import json
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest

import treeclone as tc
from treeclone.views.report import report_html
from treeclone.views.theme import SUBCLONE_COLOURS

pytestmark = pytest.mark.filterwarnings("ignore::treeclone.results.verdict.FitWarning")

NAMES = ["<img src=x onerror=1>", "a.b[0] 'é\" $x$"]
OF_A_FIT = sorted(set(tc.plot.__all__) - {"truth", "coverage"})


@pytest.fixture(scope="module", params=["paper", "adaptive"])
def fit(request):
    counts = tc.simulate(tree=(0, 1, 1), n_pairs=12, n_samples=2, seed=1).data.counts
    pairs = ["</script><b>", *map(str, range(11))]
    data = tc.ReadCounts(counts, NAMES, pairs, dropped={"<i>lost</i>": 2}, description="<u>")
    return tc.fit(data, request.param, c_max=4, n_draws=50, seed=1, progress=False)


def saved_svg(chart, folder):
    chart.save(folder / "chart.svg")  # this also validates it
    return ElementTree.parse(folder / "chart.svg")


@pytest.mark.parametrize("name", OF_A_FIT)
def test_a_chart_has_tooltips_and_saves_as_svg(fit, name, tmp_path):
    chart = getattr(tc.plot, name)(fit)
    picture = saved_svg(chart, tmp_path)
    assert list(picture.iterfind(".//{*}path")) and not list(picture.iterfind(".//{*}img"))
    assert '"tooltip"' in json.dumps(chart.to_dict(validate=False))


def test_names_are_drawn_as_written(fit, tmp_path):
    texts = saved_svg(tc.plot.composition(fit), tmp_path).iterfind(".//{*}text")
    assert set(NAMES) <= {text.text for text in texts}


def test_a_subclone_keeps_its_colour(fit, tmp_path):
    for chart in (tc.plot.tree(fit), tc.plot.composition(fit), tc.plot.genotypes(fit)):
        marks = saved_svg(chart, tmp_path).iterfind(".//{*}path")
        fills = {m.get("fill") for m in marks if "subclone: 2" in m.get("aria-label", "")}
        assert fills & set(SUBCLONE_COLOURS) == {SUBCLONE_COLOURS[2]}


def test_truth_is_drawn_beside_a_fit_of_another_size(tmp_path):
    tumour = tc.simulate(tree=(0, 1, 1, 2), n_pairs=12, n_samples=2, seed=1)
    fit = tc.fit(tumour.data, c_max=3, n_draws=50, seed=1, progress=False)
    for chart in (tc.plot.truth(fit, tumour), tc.plot.coverage(fit, tumour)):
        chart.save(tmp_path / "chart.png")
        assert (tmp_path / "chart.png").read_bytes().startswith(b"\x89PNG")


def test_thousands_of_rows_make_a_small_chart():
    tumour = tc.simulate(n_pairs=6000, n_samples=3, seed=1)
    for draw in (tc.plot.genotypes, tc.plot.vafs, tc.plot.depth):
        tables = draw(tumour).to_dict(validate=False)["datasets"].values()
        assert 0 < sum(map(len, tables)) < 2000


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.addresses, self.text = set(), [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if name.endswith(("src", "href"))]

    def handle_data(self, text):
        self.text += text


def test_the_report_is_whole_loads_nothing_and_keeps_names_as_text(fit):
    page = Page(report_html(fit))
    assert "svg" in page.tags and not page.tags & {"script", "img", "link", "i", "u"}
    assert not page.addresses
    for expected in [*NAMES, "</script><b>", "<i>lost</i>", fit.verdict.splitlines()[0]]:
        assert expected in page.text
    stated = re.search(r"has probability\s+([\d.]+\d)", page.text)[1]
    assert np.isclose(float(stated), fit.trees["probability"][0], atol=0.005)
