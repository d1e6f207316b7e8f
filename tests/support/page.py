"""Short ways to work the page."""

from playwright.sync_api import expect


def choose(page, content, name="table.csv"):
    page.set_input_files(
        "#file",
        {"name": name, "mimeType": "text/csv", "buffer": content if isinstance(content, bytes) else content.encode()},
    )


def run(page, method=None):
    if method:
        page.select_option("#method", method)
    page.get_by_role("button", name="Learn the graph").click()
    expect(page.locator("#result")).to_be_visible()


def job_of(page, client):
    return client.get(f"/v1/jobs/{page.url.split('=')[-1]}").json()


def downloaded(page, label):
    with page.expect_download() as download:
        page.get_by_role("button", name=label).click()
    return download.value.path().read_text(encoding="utf-8-sig")
