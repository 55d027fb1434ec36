"""Text files as people save them, shown on recipes."""

import codecs

import pytest

from onlinebci.errors import InputError
from onlinebci.model.recipe import load_recipe
from onlinebci.settings import MAX_TEXT_BYTES

RECIPE = """format = 1
description = "µ rhythm, Zoë’s settings"
method = "csp"

[front_end]
band_hz = [8.5, 26]
scale = "microvolts"

[options]
pairs = 2
"""


def loaded(folder, content):
    path = folder / "réglages à moi.toml"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return load_recipe(path)


@pytest.mark.parametrize(
    "content",
    [
        *(RECIPE.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")),
        codecs.BOM_UTF16_BE + RECIPE.encode("utf-16-be"),
        RECIPE.replace("\n", "\r\n"),
        RECIPE.replace("\n", "\r"),
        RECIPE + "\x1a",
        RECIPE.replace(" = ", "\xa0= "),
        RECIPE.replace("[front_end]", "[Front-End]").replace("band_hz", "Band_Hz").replace("microvolts", "MicroVolts"),
        RECIPE.replace('method = "csp"', 'METHOD = "CSP"').replace("pairs", "Pairs"),
    ],
    ids=lambda _: "",
)
def test_a_recipe_however_it_was_saved(tmp_path, content):
    recipe = loaded(tmp_path, content)
    assert (recipe.name, recipe.description) == ("réglages à moi", "µ rhythm, Zoë’s settings")
    assert (recipe.front_end.band_hz, recipe.front_end.scale, recipe.build().pairs) == ((8.5, 26), "microvolts", 2)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("band_hz", "bandhz", 'unknown key "bandhz". Did you mean "band_hz"'),
        ("pairs", "pears", 'unknown key "pears". Did you mean "pairs"'),
        ("pairs = 2", "pairs = 2,5", "write decimals with a point"),
        ("8.5", "8,5", r"front_end\.band_hz"),
        ('"csp"', "“csp”", "straight quotes"),
        ('"csp"', '"os"', 'no method "os"'),
        ('"csp"', '"external"', 'no method "external"'),
        ("26", "nan", "finite number"),
        ("26", "70", "below half of rate_hz"),
        ("format = 1", "format = 1\nFormat = 1", '"format" is given twice'),
        ("format = 1", "format = 2\nnovelty = true", "format version 2.*Upgrade"),
        ("format = 1", "x = " + "[" * 5000, "not valid TOML"),
        ("format = 1", "#" * MAX_TEXT_BYTES, "larger than 1 MB"),
    ],
    ids=lambda value: value[:16],
)
def test_a_faulty_recipe_gets_its_cause(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        loaded(tmp_path, RECIPE.replace(old, new)).build()


@pytest.mark.parametrize(("code_page", "text"), [("cp1251", "Левая рука"), ("gbk", "左手想象")])
def test_another_code_page_is_read_on_its_own_computers_and_refused_elsewhere(tmp_path, monkeypatch, code_page, text):
    content = f'method = "csp"\ndescription = "{text}"'.encode(code_page)
    monkeypatch.setattr("locale.getencoding", lambda: code_page)
    assert loaded(tmp_path, content).description == text
    monkeypatch.setattr("locale.getencoding", lambda: "utf-8")
    with pytest.raises(InputError, match="Save it as UTF-8"):
        loaded(tmp_path, content)


def test_utf8_with_a_stray_byte_is_not_taken_for_a_code_page(tmp_path):
    with pytest.raises(InputError, match="mixes two"):
        loaded(tmp_path, RECIPE.encode() + b"# \xe9")


def test_a_shipped_name_in_any_case_or_the_nearest_to_it():
    assert load_recipe(" CSP").name == "csp"
    with pytest.raises(InputError, match='Did you mean "tangent"'):
        load_recipe("tangant")
