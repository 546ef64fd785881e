import pytest

from makeham.io.tables import delimited
from tests.io.tables.reading import model_of, read, refusal

pytestmark = pytest.mark.usefixtures("both_splitters")

CLEAN = "age,q\n60,0.01\n61,0.025\n62,0.5\n"
RATES = [0.01, 0.025, 0.5]
SAVED = {
    "marked": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "utf-16 big end": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.strip(),
    "semicolons": CLEAN.replace(",", ";"),
    "bars": CLEAN.replace(",", "|"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "title with commas": "Rates, 2020\nSource: a, b\n\n" + CLEAN.replace(",", ";").replace(".", ","),
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "title": '"Best" estimate\n,\nage,all\n' + CLEAN,
    "title in a code page": ("Смертность\n" + CLEAN).encode("cp1251"),
    "units": "age,q\nyears,per year\n" + CLEAN[6:],
    "gaps": "age,q\n\n60,0.01\n  \n61,0.025\n,\n62,0.5\n,\n\n",
    "spaces": ' AGE , Q \n 60 , 0.01\n61, "0.025" \n62.0,\xa00.5\n',
    "reordered": "q,note,age\n0.5,x,62\n0.01,,60\n0.025,y,61\n",
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "trailing separator below the header": "age,q\n60,0.01,\n61,0.025,\n62,0.5,\n",
    "footer": CLEAN + "Total,0.535\nSource: a, b, c\n",
    "other ages": CLEAN + "63,n/a\n59,\n",
    "note of two lines": 'age,q,note\n60,0.01,"a\nb"\n61,0.025,\n62,0.5,\n',
    "semicolons in a note": "age,q,note\n60,0.01,a;b\n61,0.025,c;d\n62,0.5,e;f\n",
}


@pytest.mark.parametrize("form", SAVED)
def test_each_way_of_saving_gives_the_clean_values(form):
    assert read(SAVED[form]) == RATES


def test_a_value_knows_the_row_that_a_spreadsheet_shows():
    origins = model_of("Rates\n\nage,q\n62,0.5\n\n60,0.01\n61,0.025\n").inputs["q"].origins
    assert [origins.describe(cell) for cell in range(3)] == ["t, row 6", "t, row 7", "t, row 4"]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("", "t is empty"),
        ("age,q\n", "the value of q[60] and 2 more is missing"),
        (CLEAN.replace("0.025", ""), "t, row 3, column 'q': the value of q[61] is missing"),
        (CLEAN.replace("61,0.025", "61"), "row 3, column 'q': the value of q[61] is missing"),
        (CLEAN.replace("61,", "6l,"), "row 3, column 'age': '6l' is not a label of age"),
        (CLEAN + "61,0.025\n", "row 5: q[61] is repeated; row 3 gave it already"),
        (CLEAN.replace("0.025", "0,025"), "row 3: has 3 fields, but the header has 2"),
        ("age,q,note\n60,500,\n61,1,234,\n62,600,\n", "row 3: has more fields than the header and the other rows"),
        ("age,q,\n60,0,01\n61,0,025\n62,0,5\n", "row 2: has a figure under no column name"),
        (CLEAN.replace("61,", '61,"'), "row 3: a quote is opened and not closed"),
        ('age,q,note\n60,1,"a\n61,2,"b\n62,3,c\n', "row 2: a quote is opened and not closed"),
        (CLEAN.replace("q", "qx"), "has no column 'q'; did you mean 'qx'?"),
        ("age,q,Q \n60,1,1\n".replace("q", "Q"), "2 columns are called 'Q'"),
        (b"\x1f\x8b\x08", "is compressed"),
    ],
)
def test_a_fault_is_named_with_its_row(table, message):
    assert message in refusal(table)


@pytest.mark.parametrize(
    "entry", ["n/a", "NaN", "inf", "1e999", "#DIV/0!", "about 2", "-", "1_0", "0x10", "2²", "TRUE"]
)
def test_one_unreadable_value_among_numbers_is_an_error(entry):
    assert "t, row 3, column 'q'" in refusal(CLEAN.replace("0.025", entry))


@pytest.mark.parametrize(
    ("label", "codec"),
    [
        ("Zürich", "cp1252"),
        ("Plzeň", "cp1250"),
        ("Москва", "cp1251"),
        ("男", "cp932"),
        ("北京", "gbk"),
        ("서울", "cp949"),
    ],
)
def test_a_code_page_is_recognised_by_the_labels_of_the_model(label, codec):
    table = f"place,q\n{label},1\nother,2\n".encode(codec)
    assert read(table, over=["place"], dimensions=f'place = {{ values = ["{label}", "other"] }}') == [1, 2]


def test_text_in_an_unknown_code_page_is_not_guessed():
    table = "age,q\n60,Москва\n61,Казань\n62,Омск\n".encode("cp1251")
    assert "does not say its code page; name it, perhaps encoding = " in refusal(table)
    assert read(table, 'encoding = "cp1251"') == ["Москва", "Казань", "Омск"]


@pytest.mark.parametrize(
    ("word", "codec"),
    [
        *((word, "cp1250") for word in ["Plzeň", "Dvořák", "Gdańsk", "Győr", "Kovačić", "Bucureşti"]),
        ("Yılmaz", "cp1254"),
    ],
)
def test_central_european_and_turkish_text_is_not_taken_for_western(word, codec):
    table = f"age,q\n60,{word}\n61,a\n62,b\n".encode(codec)
    assert "does not say its code page" in refusal(table)
    assert read(table, f'encoding = "{codec}"')[0] == word


def test_western_names_are_not_taken_for_central_european():
    names = "São Simões, España, København, Genève, Nîmes, Niccolò, Forlì, Malmö, Næstved, cœur, août, crêpe, Anaïs"
    assert read(f'age,q\n60,"{names}"\n61,a\n62,b\n'.encode("cp1252"))[0] == names


@pytest.mark.parametrize("first", ["Zürich".encode("cp1252"), "Zürich".encode(), "Zu\u0308rich".encode()])
def test_western_text_needs_no_setting(first):
    assert read(b"age,q\n60," + first + "\n61,Größe\n62,à l’été\n".encode("cp1252")) == ["Zürich", "Größe", "à l’été"]


def test_inputs_that_share_a_file_split_it_once(monkeypatch):
    calls, body = [], delimited._Splitter.body
    monkeypatch.setattr(delimited._Splitter, "body", lambda *arguments: calls.append(1) or body(*arguments))
    second = '[inputs.r]\nover = ["id"]\ntable = "./t"'
    model = model_of("id,q,r\nb,1,x\na,2,y\n", second, ["id"], 'id = { table = "t" }')
    assert (model.inputs["q"].grid.contents(), model.inputs["r"].grid.contents(), calls) == ([1, 2], ["x", "y"], [1])
