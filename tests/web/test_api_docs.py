from playwright.sync_api import expect


def test_the_docs_page_renders_and_sends_a_request(page, server):
    page.goto(f"{server.url}/docs")
    operation = page.locator(".opblock", has_text="/v1/whoami")
    operation.get_by_text("/v1/whoami").click()
    operation.get_by_role("button", name="Execute").click()
    expect(operation.locator(".live-responses-table")).to_contain_text('"role": "admin"')
