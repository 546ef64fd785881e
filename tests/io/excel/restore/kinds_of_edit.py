"""Each kind of edit that a workbook may come back with."""

from openpyxl.utils import absolute_coordinate

EDITS = {}


def edit(function):
    EDITS[function.__name__] = function
    return function


@edit
def nothing(book):
    pass


@edit
def rearranged(book):
    cell = book.cell("L[2027,62,male]")
    book.cell("outgo[2026]").offset(0, 12).value = "Ask about this"
    book.insert("Tables", row=book.cell("outgo[2028]").row)
    book.insert("Tables", row=3)
    book.insert("Tables", column=cell.column)
    book.insert("Tables", column=1)
    book.insert("Inputs", row=1)
    book.insert("Inputs", row=6)
    book.rename("Tables", "Cash flows")
    book.rename("Inputs", "Basis")


@edit
def inputs(book):
    book.cell("rate").value = 0.05
    book.cell("pension[female]").value = "=100+15"
    book.cell("q[62]").value = 0.035


@edit
def scaled(book):
    book.rewrite("reserve", lambda old: f"({old})*1.1")
    book.rewrite("total", lambda old: f"{old}+rate")


@edit
def within(book):
    book.rewrite("indexed", lambda old: old.replace("*2", "*3"))
    book.rewrite("L", lambda old: old.replace("(1-", "(1-0.9*"))
    book.rewrite("shock", lambda old: old.replace("0.1*", "0.2*"))
    book.rewrite("ahead", lambda old: old.replace("+1,", "+2,"))
    book.rewrite("growth", lambda old: old.replace("(1+", "(2+"))


@edit
def filled(book):
    first = book.cell("outgo[2025]")
    book.fill(book.cells("indexed"), f"=-2^2+SUM({first.column_letter}${first.row}:{first.coordinate})*5%")


@edit
def typed_over(book):
    book.cell("outgo[2027]").value = 1234.5
    book.cell("growth[2025]").value = 0
    book.cell("L[2026,61,female]").value = None
    book.cell("indexed[2029]").value = f"={book.cell('reserve[2029]').coordinate}/2"


@edit
def pasted_values(book):
    for number, cell in enumerate(book.cells("outgo")):
        cell.value = 100 + number


@edit
def new_column(book):
    cells = book.new_column("outgo", {"Name": "loaded", "Label": "With expenses", "Unit": "USD"})
    inputs = book.book["Inputs"]
    inputs["B12"], inputs["C12"] = "loading", 0.07
    book.fill(cells, f"={book.cell('outgo[2025]').coordinate}*(1+Inputs!$C$12)+$A{cells[0].row}")


@edit
def new_row(book):
    first, last = book.cell("L[2025,60,male]"), book.cell("L[2030,60,male]")
    row = first.parent.max_row + 2
    first.parent.cell(row, 1, "Male years")
    book.fill(
        [first.parent.cell(row, first.column + n) for n in range(5)], f"=SUM({first.coordinate}:{last.coordinate})"
    )
    mine = book.book.create_sheet("Mine")
    mine["B1"] = "Doubled"
    book.fill([mine.cell(row, 2) for row in range(2, 8)], f"=2*{book.at('reserve[2025]')}")
    mine["D2"], mine["E2"] = "Largest", "=MAX(B2:B7)"


@edit
def written_one_by_one(book):
    mine = book.book.create_sheet("Mine")
    mine["A1"] = "Halved"
    for number, year in enumerate(range(2025, 2031)):
        mine.cell(1, 2 + number, f"={book.at(f'reserve[{year}]')}/2")
        outgo = book.cell(f"outgo[{year}]")
        book.cell(f"indexed[{year}]").value = f"=${outgo.column_letter}${outgo.row}/{book.at('outgo[2025]')}"


@edit
def running_total(book):
    mine = book.book.create_sheet("Mine")
    mine["A1"], mine["B1"] = "So far", f"={book.at('outgo[2025]')}"
    for column, year in enumerate(range(2026, 2031), 3):
        mine.cell(1, column, f"={mine.cell(1, column - 1).coordinate}+{book.at(f'outgo[{year}]')}")


@edit
def ranges_for_cells(book):
    whole = ":".join(absolute_coordinate(book.cell(f"outgo[{year}]").coordinate) for year in (2025, 2030))
    book.rewrite("indexed", lambda old: f"MAX({whole}*2,1)+SUMPRODUCT({whole}*2)")


@edit
def checks_deleted(book):
    book.book.remove(book.cell("is_positive[2025]").parent)


@edit
def computed_input(book):
    book.cell("rate").value = "=term/100"
    book.cell("q[64]").value = f"={book.cell('q[63]').coordinate}*2"


@edit
def workings(book):
    book.cell("shock_draw[2]").value = 3
    book.cell("ahead_terms[2026,2027]").value = 50


@edit
def included(book):
    book.cell("curve.spread").value = 0.03
    book.rewrite("curve.v", lambda old: f"{old}/2")


@edit
def described(book):
    book.heading("outgo", "Label").value = "Benefits"
    book.heading("outgo", "Source").value = "Rule 4"
    book.book["Cover"]["A1"] = "An open fund"


@edit
def check(book):
    book.rewrite("is_positive", lambda old: f"AND({old},rate<1)")
