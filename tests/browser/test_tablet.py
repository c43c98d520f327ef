"""What the style sheet promises. It leans on Streamlit's markup, which an upgrade can change."""

CUE = "grid => getComputedStyle(grid, '::before').visibility === '{}'"


def test_a_table_says_that_it_scrolls_only_when_it_does(server, open_browser):
    page = open_browser(server, "adjustments", "Adjustments").page
    grid = page.get_by_test_id("stDataFrame").first.element_handle()
    page.wait_for_function(CUE.format("hidden"), arg=grid)
    page.set_viewport_size({"width": 820, "height": 1180})
    page.wait_for_function(CUE.format("visible"), arg=grid)
    sidebar = page.get_by_test_id("stSidebar")
    assert sidebar.evaluate("bar => getComputedStyle(bar).maxWidth") == "250px"
