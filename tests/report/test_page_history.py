"""Back and Forward in a real browser."""

from browsing import appearance, cut_off, travel


def test_back_undoes_each_step_and_forward_redoes_it(demo, open_page):
    page = open_page(demo.page)
    steps = [
        page.locator("#findings button").first.click,
        page.locator("#closures .closure").first.click,
        lambda: page.select_option("#layer", "Flood damage"),
        page.locator("#jams tbody tr").first.click,
        page.locator("#works tbody tr").first.click,
        # Neither of these two is in the address.
        page.locator("#protection tbody tr").first.click,
        page.locator("#protection tbody tr").last.click,
        lambda: page.fill("#return-period", "2"),
    ]
    seen = [appearance(page)]
    for step in steps:
        step()
        seen.append(appearance(page))
    for before in seen[-2::-1]:
        travel(page, -1)
        assert appearance(page) == before
    for after in seen[1:]:
        travel(page, 1)
        assert appearance(page) == after


def test_a_drag_is_one_step_and_a_repeated_click_none(demo, open_page):
    page = open_page(demo.page)
    first = page.evaluate("history.length")
    page.locator("#findings button").first.dblclick()
    assert page.evaluate("history.length") == first + 1
    page.locator("#return-period").scroll_into_view_if_needed()
    box = page.locator("#return-period").bounding_box()
    for count, (start, end) in enumerate([(8, box["width"]), (box["width"] - 8, box["width"] / 3)], start=2):
        page.mouse.move(box["x"] + start, box["y"] + box["height"] / 2)
        page.mouse.down()
        page.mouse.move(box["x"] + end, box["y"] + box["height"] / 2, steps=8)
        page.mouse.up()
        assert page.evaluate("history.length") == first + count
    travel(page, -1)
    assert page.input_value("#return-period") == "3"


def test_after_a_reload_back_goes_by_the_address(dale, open_page):
    page = open_page(dale[1])
    page.locator("#findings button").first.click()
    page.reload()
    assert cut_off(page) == 100
    page.go_back()
    page.wait_for_selector("#total[data-cut-off='0']")
