"""Finding things on the page, as a user does: by their names."""


def press(page, *names):
    """In the topmost dialog, if there are several."""
    for name in names:
        page.get_by_role("button", name=name, exact=True).last.click()


def card(page, name):
    return page.get_by_role("article", name=name, exact=True)
