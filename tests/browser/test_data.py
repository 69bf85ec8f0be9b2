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
