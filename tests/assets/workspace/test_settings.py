import re

import pytest

from quadrennium.assets.workspace.settings import Settings
from quadrennium.assets.workspace.settings_file import parse_settings, read_settings_text
from quadrennium.assets.workspace.template import settings_template
from quadrennium.models import QuadError


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("[investigaton]", "`investigaton` is not a setting. The nearest valid key is `investigation`"),
        ("[delay]\nlamda = 1", "`delay.lamda` is not a setting. The nearest valid key is `lambda`"),
        ("[offices.ASH]\nexclude_year = [2004]", "The nearest valid key is `exclude_years`"),
        ("[offices.ASH.from_year.2004]\ndecimals = ','", "The nearest valid key is `decimal`"),
        ("[investigation]\nage_basis = 'neerest'", 'The nearest valid value is "nearest"'),
        ("[investigation]\nfirst_year = 2006\nlast_year = 2003", "first_year must not be after last_year"),
        ("[off_rates]\ndefault = 9", "`off_rates.default` = 9: it should be less than or equal to 0.6"),
        ("[off_rates]\ndefalt = 0.1", "use `default`, or a year"),
        ("[table]\nsource = 'tables/own.csv'", "add age_basis"),
        ("[offices.ASH]\ncolumns = { date_of_brith = 'DOB' }", "The nearest is `date_of_birth`"),
        ("[bands]\nage = [40, 30]", "`bands.age`"),
        ("[investigation]\nfactors = ['age']", "already in use"),
        ("[investigation]\nfactors = ['a\"; drop']", "lower-case letters"),
        ("[investigation]\nname = Critical", "line 2"),
        ("[run]\n[run]", "Give each heading and key once"),
        ("[run]\nthreads = 1\nthreads = 2", "Give each heading and key once"),
    ],
)
def test_a_wrong_setting_is_named(text, said):
    with pytest.raises(QuadError, match=re.escape(said)):
        parse_settings(text, "investigation.toml")


def test_a_setting_does_not_stray_into_the_section_above_its_commented_heading():
    template = settings_template({"investigation": {"name": "Study"}})
    above, below = template.split("# [glm]")
    below = re.sub(r"# factors =.*", 'factors = ["occupation_class"]', below)
    with pytest.raises(QuadError, match=r"line \d+: `factors` is set.* Remove the # before \[glm\]"):
        parse_settings(f"{above}# [glm]{below}", "investigation.toml")
    settings = parse_settings(f"{above}[glm]{below}", "")
    assert (list(settings.glm.factors), settings.investigation.factors) == (["occupation_class"], ())


def test_an_office_may_be_named_above_the_commented_example():
    assert parse_settings("[offices.ASH]\n# [offices.NAME]\ndecimal = ','", "").office("ASH").decimal == ","


def test_the_template_shows_the_real_defaults():
    template = settings_template({})
    uncommented = re.sub(r"(?m)^# (\[\w+\]|\w+ = .+)$", r"\1", re.sub(r"(?s)# \[\w+\.NAME\].*?\n\n\n", "", template))
    assert uncommented.count("\n[") > 10
    assert parse_settings(uncommented, "").plain() == parse_settings(template, "").plain() == Settings().plain()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_settings_saved_by_notepad_are_read(tmp_path, encoding):
    (tmp_path / "s.toml").write_bytes('[investigation]\r\nname = "Étude"\r\n'.encode(encoding))
    assert parse_settings(read_settings_text(tmp_path / "s.toml"), "").investigation.name == "Étude"


@pytest.mark.parametrize("content", [b"", b"\xef\xbb\xbf\r\n"])
def test_an_emptied_file_is_not_taken_for_the_defaults(tmp_path, content):
    (tmp_path / "s.toml").write_bytes(content)
    with pytest.raises(QuadError, match=r"s\.toml is empty\. Restore it"):
        read_settings_text(tmp_path / "s.toml")
