from onlinebci.report import style
from onlinebci.ui import theme


def test_a_class_has_the_same_place_in_the_palettes_of_the_console_and_the_report():
    listed = ["rest", "feet", "right", "left"]
    places = {"left": 0, "right": 1, "feet": 2, "rest": 3}
    assert {name: theme.SERIES.index(each) for name, each in theme.class_colours(listed).items()} == places
    assert {name: style.COLOURS.index(each) for name, each in style.class_colours(listed).items()} == places
