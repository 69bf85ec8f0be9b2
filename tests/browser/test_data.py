from playwright.sync_api import expect

CELLS = "date\tregion\tcases\n" + "".join(
    f"0{day}-05-2017\tOasis\t{count}\n" for day, count in enumerate([3, 1, 7, 2, 9, 4], 1)
)


def test_a_file_is_questioned_kept_renamed_and_deleted(app):
    page = app.page
    app.open("/data")
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Choose a file").click()
    chooser.value.set_files({"name": "a.tsv", "mimeType": "text/plain", "buffer": CELLS.encode()})
    page.get_by_role("button", name="Day first").click()
    expect(page.get_by_text("6 reports from 1 May 2017 to 6 May 2017. Cases: 26.")).to_be_visible()
    expect(page.get_by_text("There is no population")).to_be_visible()
    page.get_by_label("Population", exact=True).fill("5000")
    page.get_by_role("button", name="Add to my data").click()
    expect(page.get_by_text("Oasis is now in every region selector.")).to_be_visible()
    expect(page.get_by_text("Population 5,000.")).to_be_visible()

    app.wait()
    page.get_by_label("Name of the data set").fill("Wadi")
    page.get_by_role("button", name="Share", exact=True).click()
    expect(page.get_by_label("Anyone who has this link")).to_be_visible()
    app.open("/data")
    expect(page.get_by_label("Name of the data set")).to_have_value("Wadi")
    page.get_by_role("button", name="Delete", exact=True).click()
    page.get_by_role("button", name="Delete for good").click()
    expect(page.get_by_role("heading", name="Your data")).to_have_count(0)


def test_roles_are_changed_above_the_rows_and_the_totals_follow(app):
    rows = [
        f"2030-07-{day:02},{disease},{size * (5 + day % 3)},{size * 70 + day % 4},{day % 2}"
        for day in range(1, 13)
        for disease, size in (("Surua", 1), ("Kipindupindu", 4))
    ]
    cells = "\n".join(["Tarehe,Ugonjwa,Wagonjwa,Vipimo,Vifo", *rows]).encode()
    page = app.page
    app.open("/data")
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Choose a file").click()
    chooser.value.set_files({"name": "a.csv", "mimeType": "text/plain", "buffer": cells})
    expect(page.locator(".first-rows").get_by_text("guessed")).to_be_visible()
    for column, role in (("Ugonjwa", "Disease"), ("Wagonjwa", "Cases"), ("Vifo", "Deaths")):
        app.wait()
        page.locator(f'input[aria-label="Read “{column}” as"]').click()
        page.get_by_role("option", name=role, exact=True).click()
    expect(page.get_by_text("Cases: 72, Deaths: 6.")).to_be_visible()
    page.get_by_role("button", name="Add to my data").click()
    expect(page.get_by_text("Diseases: Surua, Kipindupindu.")).to_be_visible()
