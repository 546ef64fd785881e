from makeham.io.modelfile.lines import key_lines

TEXT = """\
# [not.a] = "table"
title = '''it's
[nodes.fake]
formula = "x"'''''
a . "b.c" = \"\"\"x\\\"\"\"
y\"\"\"\"
[ nodes . 'θ' ]  # a = 1
cases = [ # ] {
  { when = "a ] } # ,", formula = 'x' },

  { excel = { at = 1979-05-27 07:32:00Z }, formula = '''
  1''', when = "b" },
]
values = [1, 2, "x,", [
  3], # ,
  [4]]
[[waivers]]
[[waivers]]
code = 1
[[waivers.more]]
"\\u0041" = 2
"""


def test_each_key_is_found_past_strings_and_comments_that_look_like_keys():
    lines = key_lines(TEXT)
    node = ("nodes", "θ")
    assert ("nodes", "fake") not in lines
    assert (lines["title",], lines["a", "b.c"], lines[node]) == (2, 5, 7)
    assert [lines[*node, "cases", n, key] for n in (0, 1) for key in ("formula", "when")] == [9, 9, 11, 12]
    assert (lines[*node, "values", 3], lines[*node, "values", 4]) == (14, 16)
    assert (lines["waivers", 0], lines["waivers", 1, "code"], lines["waivers", 1, "more", 0, "A"]) == (17, 19, 21)
