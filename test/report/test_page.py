from safe_impedance_control.report.page import Cell, Header, Page


def test_text_from_a_recording_cannot_become_markup():
    text = '"><script>'
    page = Page(text, text)
    page.heading(text)
    page.table([Header([text]), [text, Cell(text, text, text)]])
    page.plots(text, {text: b"<svg/>"})
    assert "<script" not in page.html()
    assert page.html().count("&quot;&gt;&lt;script&gt;") == 13
